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

/// Runs a program in `folder` and waits for it.
Outcome execute(const Words& command, const std::filesystem::path& folder);

/// A command under mpirun; with 0 ranks, the command itself.
Words on_ranks(int ranks, Words command);
Words terrane_command(Words arguments);

}  // namespace terrane::test
