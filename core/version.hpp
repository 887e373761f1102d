#pragma once

namespace terrane {

/// CMake reads the project's version from this line.
inline constexpr const char* program_version = "0.1.0";
inline constexpr const char* release_date = "2026-12-19";

}  // namespace terrane
