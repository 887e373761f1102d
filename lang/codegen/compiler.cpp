#include "lang/codegen/compiler.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/stat.h>
#include <sys/utsname.h>
#include <sys/wait.h>
#include <unistd.h>
#include <xxhash.h>

#include <cstring>
#include <fstream>
#include <random>
#include <sstream>
#include <vector>

#include "core/version.hpp"
#include "io/text/embedded.hpp"
#include "io/text/text.hpp"

namespace terrane {
std::span<const EmbeddedFile> engine_headers();
std::span<const EmbeddedFile> public_headers();
}  // namespace terrane

namespace terrane::lang {
namespace {

namespace fs = std::filesystem;

constexpr std::array compiler_flags{"-std=c++20",        "-O3",
                                    "-DNDEBUG",          "-fPIC",
                                    "-shared",           "-fvisibility=hidden",
                                    "-ffp-contract=off", "-fno-math-errno",
                                    "-fno-trapping-math"};

std::string environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? value : "";
}

/// A name that no other process uses, on any host.
fs::path draft_of(const fs::path& file) {
  std::random_device device;
  return fmt::format("{}.{:08x}{:08x}.part", file.string(), device(), device());
}

/// Removes a file or folder when it goes.
struct Scratch {
  fs::path path;

  ~Scratch() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }
};

/// As they are installed in include/.
void write_headers(const fs::path& folder) {
  const auto write = [](const fs::path& file, std::string_view text) {
    fs::create_directories(file.parent_path());
    write_text(file, text);
  };
  for (const auto& [name, text] : engine_headers()) write(folder / "terrane" / name, text);
  for (const auto& [name, text] : public_headers()) write(folder / name, text);
}

/// Returns its exit status, or nothing if there is no such program. No shell is involved.
std::optional<int> execute(std::vector<std::string> words, const fs::path& log) {
  std::vector<char*> arguments;
  for (std::string& word : words) arguments.push_back(word.data());
  arguments.push_back(nullptr);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0644);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) return std::nullopt;
  int status = -1;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return status;
}

std::vector<std::string> compilers() {
  const std::string chosen = environment("TERRANE_CXX");
  if (!chosen.empty()) return {chosen};
  return {fs::path(TERRANE_COMPILER).filename(), "g++", "clang++"};
}

}  // namespace

fs::path cache_folder() {
  if (const std::string chosen = environment("TERRANE_CACHE"); !chosen.empty())
    return fs::absolute(chosen);
  if (const fs::path shared = environment("XDG_CACHE_HOME"); shared.is_absolute())
    return shared / "terrane";
  return fs::path("/") / environment("HOME") / ".cache/terrane";
}

fs::path writable_cache_folder() {
  std::error_code ignored;
  fs::path folder = cache_folder();
  fs::create_directories(folder, ignored);
  if (fs::is_directory(folder, ignored) && access(folder.c_str(), W_OK | X_OK) == 0) return folder;
  // Code from here is run, so nobody else may have a hand in it.
  folder = fs::temp_directory_path() / fmt::format("terrane-cache-{}", geteuid());
  mkdir(folder.c_str(), S_IRWXU);
  struct stat facts {};
  if (lstat(folder.c_str(), &facts) == 0 && S_ISDIR(facts.st_mode) && facts.st_uid == geteuid() &&
      (facts.st_mode & (S_IRWXG | S_IRWXO)) == 0) {
    return folder;
  }
  throw NoCompiler(
      fmt::format("cannot write compiled models to {}; set TERRANE_CACHE to a folder of yours",
                  cache_folder().string()));
}

std::string hash_text(std::string_view text) {
  const XXH128_hash_t hash = XXH3_128bits(text.data(), text.size());
  return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

const std::string& interface_hash() {
  static const std::string hash = [] {
    utsname system{};
    uname(&system);
    std::string all =
        fmt::format("{} {} {}", program_version, system.machine, fmt::join(compiler_flags, " "));
    for (const EmbeddedFile& header : engine_headers()) all += header.text;
    return hash_text(all);
  }();
  return hash;
}

std::optional<std::string> compile(const fs::path& source, const fs::path& library, bool warns) {
  const Scratch work{draft_of(writable_cache_folder() / "build")};
  const Scratch draft{draft_of(fs::absolute(library))};
  write_headers(work.path);
  std::vector<std::string> words(compiler_flags.begin(), compiler_flags.end());
  words.insert(words.begin(), "");
  // Absolute paths cannot be taken for options.
  words.insert(words.end(),
               {warns ? "-Wall" : "-w", fmt::format("-DTERRANE_INTERFACE=\"{}\"", interface_hash()),
                "-I", work.path, "-I", work.path / "terrane", "-x", "c++", fs::absolute(source),
                "-o", draft.path});
  for (const std::string& compiler : compilers()) {
    words[0] = compiler;
    const std::optional<int> status = execute(words, work.path / "log");
    if (!status) continue;
    if (*status != 0)
      return (std::ostringstream() << std::ifstream(work.path / "log").rdbuf()).str();
    const int file = open(draft.path.c_str(), O_RDONLY | O_CLOEXEC);
    fsync(file);
    close(file);
    fs::rename(draft.path, library);
    return std::nullopt;
  }
  throw NoCompiler(
      fmt::format("there is no C++ compiler here ({} was not found)", compilers().front()));
}

}  // namespace terrane::lang
