#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

using Arguments = std::vector<std::string>;

std::filesystem::path own_program();
/// Runs a program, without a shell, and returns its exit status.
int run_process(const Arguments& command);
/// A command line in which every argument stays text.
std::string shell_line(const Arguments& command);

}  // namespace terrane
