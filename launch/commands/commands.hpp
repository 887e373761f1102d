#pragma once

// The commands, each with its options. They throw InputError or SharedError.

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "launch/study/run_options.hpp"

namespace terrane {

class World;

enum class Ending : std::uint8_t { finished, finished_before, failed_in_part, stopped };

/// Collective.
Ending run_command(const World& world, const RunOptions& options);
/// Does all of a run's set-up that can find a mistake. Collective.
Ending check_command(const World& world, const RunOptions& options);

/// What a command prints.
struct Printout {
  std::string text;
  std::vector<std::string> warnings{};
};

/// Nothing if the file is a scenario.
std::optional<Printout> check_model(const RunOptions& options);

struct BuildOptions {
  std::string model{};
  std::string emit{};
  std::filesystem::path target{};
  bool allows_native_code = false;
};

Printout build_command(const BuildOptions& options);

struct ConvertOptions {
  std::filesystem::path source{};
  std::filesystem::path target{};
  std::filesystem::path stylesheet{};
};

Printout convert_command(const ConvertOptions& options);

struct ComposeOptions {
  std::filesystem::path workflow{};
  std::filesystem::path folder{};
  std::filesystem::path experiment{};
};

Printout compose_command(const ComposeOptions& options);
Printout check_workflow(const std::filesystem::path& file);

struct ModelsOptions {
  std::string name{};
  bool json = false;
  std::string subject{};
  std::string place{};
  std::string port{};
  std::filesystem::path folder{};
};

std::string models_command(const ModelsOptions& options);

struct ExportOptions {
  std::filesystem::path folder{};
  std::string format{};
  std::filesystem::path target{};
  std::string component{};
  std::string variable{};
  std::string time{};
  std::optional<std::int64_t> layer{};
  std::filesystem::path terrain{};
  std::vector<double> range{};
  std::vector<std::string> features{};
  std::string id_field = "id";
  std::int64_t steps = 0;
};

/// Returns the files that it wrote.
std::vector<std::filesystem::path> export_command(const ExportOptions& options);

}  // namespace terrane
