#include "launch/system/process.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace terrane {

std::filesystem::path own_program() { return std::filesystem::read_symlink("/proc/self/exe"); }

int run_process(const Arguments& command) {
  std::vector<char*> words;
  for (const std::string& word : command) words.push_back(const_cast<char*>(word.c_str()));
  words.push_back(nullptr);
  std::fflush(stdout);
  pid_t child = 0;
  if (const int error = posix_spawnp(&child, words[0], nullptr, nullptr, words.data(), environ);
      error != 0)
    throw std::runtime_error(fmt::format("cannot start {}: {}", command[0], std::strerror(error)));
  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : EXIT_FAILURE;
}

std::string shell_line(const Arguments& command) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || std::strchr("-_./=:,+", letter) != nullptr;
  };
  Arguments words;
  for (const std::string& word : command) {
    std::string inside;
    for (const char letter : word) inside += letter == '\'' ? "'\\''" : std::string(1, letter);
    words.push_back(
        !word.empty() && std::ranges::all_of(word, is_plain) ? word : fmt::format("'{}'", inside));
  }
  return fmt::format("{}", fmt::join(words, " "));
}

}  // namespace terrane
