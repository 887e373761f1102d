#include "tests/support/process.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <csignal>
#include <fstream>
#include <sstream>
#include <stdexcept>

#include "io/text/text.hpp"

namespace terrane::test {

Process::Process(const Words& command, const std::filesystem::path& folder) {
  static std::atomic<int> started = 0;
  const std::string number = std::to_string(started++);
  out_ = folder / (".out" + number);
  errors_ = folder / (".errors" + number);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, out_.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, errors_.c_str(),
                                   O_WRONLY | O_CREAT | O_TRUNC, 0600);
  posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  std::vector<char*> arguments;
  for (const std::string& word : command) arguments.push_back(const_cast<char*>(word.c_str()));
  arguments.push_back(nullptr);
  const int failure =
      posix_spawnp(&id_, arguments[0], &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (failure != 0) throw std::runtime_error("cannot start " + command[0]);
}

bool Process::is_running() const {
  siginfo_t info{};
  return waitid(P_PID, id_, &info, WEXITED | WNOHANG | WNOWAIT) == 0 && info.si_pid == 0;
}

void Process::signal_ranks(int signal, bool is_launcher) const {
  if (!is_launcher) kill(id_, signal);
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator("/proc", ignored)) {
    std::string status;
    std::getline(std::ifstream(entry.path() / "stat"), status);
    std::istringstream fields(status.substr(status.rfind(')') + 1));
    char state = 0;
    int parent = 0;
    if (is_launcher && fields >> state >> parent && parent == id_) kill(std::stoi(status), signal);
  }
}

/// Open MPI 4.1's mpirun now and then deadlocks on its way out, if ranks die as they start.
void Process::kill_ranks(bool is_launcher) const {
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(5);
  while (is_running()) {
    signal_ranks(SIGKILL, is_launcher);
    if (std::chrono::steady_clock::now() > deadline) kill(id_, SIGKILL);
  }
}

Outcome execute(const Words& command, const std::filesystem::path& folder) {
  return Process(command, folder).wait();
}

Outcome Process::wait() const {
  int status = 0;
  waitpid(id_, &status, 0);
  constexpr std::uintmax_t longest = 1 << 26;
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_text(out_, longest),
          read_text(errors_, longest)};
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
