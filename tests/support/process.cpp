#include "tests/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <stdexcept>

#include "io/text.hpp"

namespace terrane::test {

Outcome execute(const Words& command, const std::filesystem::path& folder) {
  static std::atomic<int> started = 0;
  const std::string number = std::to_string(started++);
  const std::filesystem::path out = folder / (".out" + number);
  const std::filesystem::path errors = folder / (".errors" + number);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  std::vector<char*> arguments;
  for (const std::string& word : command) arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);
  pid_t child = 0;
  const int failure =
      posix_spawnp(&child, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::runtime_error("cannot start " + command[0]);
  int status = 0;
  waitpid(child, &status, 0);
  constexpr std::uintmax_t longest = 1 << 26;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_text(out, longest),
          read_text(errors, longest)};
}

Words on_ranks(int ranks, Words command) {
  if (ranks > 0) command.insert(command.begin(), {TERRANE_MPIRUN, "-n", std::to_string(ranks)});
  return command;
}

Words terrane_command(Words arguments) {
  arguments.insert(arguments.begin(), TERRANE_PROGRAM);
  return arguments;
}

}  // namespace terrane::test
