#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <string>

#include "comm/mpi/world.hpp"
#include "io/text/yaml.hpp"
#include "launch/commands/commands.hpp"
#include "tests/support/files.hpp"

namespace terrane::test {

using testing::AllOf;
using testing::HasSubstr;

/// The message of the exception that `work` throws, or "".
std::string error_from(const std::function<void()>& work);

/// A scenario whose one component is `c`. `grid` and `component` are the insides of YAML maps.
std::string scenario_of(const std::string& grid, const std::string& end,
                        const std::string& component);

/// Runs scenarios on all the ranks of the test program, in a folder that they share. Every method
/// is collective.
class Runs : public testing::Test {
 protected:
  Runs();
  ~Runs() override;

  void on_root(const std::function<void()>& work) const;
  void write(const std::string& name, const std::string& text) const;
  void write(const std::string& name, const Map& map, const Placement& placement = {}) const;

  /// Writes the results to `out`, over any earlier ones.
  void run(const std::string& scenario, const std::string& out = "out") const;
  /// The same on rank 0 alone.
  void run_alone(const std::string& scenario, const std::string& out) const;
  /// The message with which a scenario is refused as bad input.
  std::string refusal(const std::string& scenario) const;

  Map read(const std::string& variable, std::size_t frame = 0,
           const std::string& component = "c") const;
  /// run.json, which is also YAML.
  Node report(const std::string& out = "out") const;
  std::string warnings() const;

  World world;
  std::filesystem::path folder;
  std::string backend;
};

}  // namespace terrane::test
