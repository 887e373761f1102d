#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane::test {

struct Outcome {
  int status = 0;
  std::string out;
  std::string errors;
};

using Words = std::vector<std::string>;

/// A program that runs in `folder`.
class Process {
 public:
  Process(const Words& command, const std::filesystem::path& folder);

  bool is_running() const;
  /// Signals the process itself, or the ranks that it has started as a launcher.
  void signal_ranks(int signal, bool is_launcher) const;
  /// Kills the same ones, until the process has ended.
  void kill_ranks(bool is_launcher) const;
  Outcome wait() const;

 private:
  int id_ = 0;
  std::filesystem::path out_;
  std::filesystem::path errors_;
};

/// Runs a program in `folder` and waits for it.
Outcome execute(const Words& command, const std::filesystem::path& folder);

/// A command under mpirun; with 0 ranks, the command itself.
Words on_ranks(int ranks, Words command);
Words terrane_command(Words arguments);

}  // namespace terrane::test
