#pragma once

#include "io/text/text.hpp"
#include "tests/support/process.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

/// Starts the program as a user does, in a folder of its own.
class CommandLine : public testing::Test {
 protected:
  ~CommandLine() override { std::filesystem::remove_all(folder); }

  Outcome terrane(Words arguments, int ranks = 0) const {
    Words command = on_ranks(ranks, terrane_command(std::move(arguments)));
    command.insert(command.begin(), settings.begin(), settings.end());
    return execute(command, folder);
  }

  std::filesystem::path folder = make_temporary_folder();
  Words settings{"env"};
};

}  // namespace terrane::test
