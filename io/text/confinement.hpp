#pragma once

// A process that reads what others uploaded keeps to some folders, and loads no native code.

#include <filesystem>
#include <vector>

#include "core/base/error.hpp"

namespace terrane {

/// The environment variable that confines a process to one folder from its start.
inline constexpr const char* confinement_setting = "TERRANE_CONFINE";

/// Before any thread starts, and before GDAL is used.
void confine_to(const std::vector<std::filesystem::path>& folders);
bool is_confined();

bool is_allowed(const std::filesystem::path& path);
/// To a confined process, what lies outside does not exist.
bool exists_here(const std::filesystem::path& path);
/// Throws if the process is confined and `path` leads outside, whether or not it exists.
void require_allowed(const std::filesystem::path& path, const Location& named_at);

}  // namespace terrane
