#pragma once

// Runs the system's C++ compiler against the engine's headers, which Terrane carries within it.

#include <filesystem>
#include <optional>
#include <stdexcept>
#include <string>

namespace terrane::lang {

class NoCompiler : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

class CompileFailure : public NoCompiler {
 public:
  using NoCompiler::NoCompiler;
};

/// TERRANE_CACHE, or the user's cache folder. It may not exist yet.
std::filesystem::path cache_folder();
/// The cache folder, or else a private temporary one; it exists, and takes files.
std::filesystem::path writable_cache_folder();

/// Changes with the headers and the flags, but not with the compiler, which a node may lack.
const std::string& interface_hash();
std::string hash_text(std::string_view text);

/// Makes a shared library, which appears only once it is whole. Returns what the compiler said if
/// it failed.
std::optional<std::string> compile(const std::filesystem::path& source,
                                   const std::filesystem::path& library, bool warns);

}  // namespace terrane::lang
