#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

struct RunOptions {
  std::filesystem::path scenario{};
  std::filesystem::path folder{};
  std::vector<std::string> overrides{};
  bool overwrite = false;
  bool progress = false;
  bool quiet = false;
  std::string backend{};  ///< native, reference, or empty for native if it can be had.
  std::string until{};
  bool allows_native_code = false;
  std::filesystem::path stylesheet{};
  bool resume = false;
  std::string wall_limit{};
  bool prints_warnings = true;
  double began = 0;  ///< How old the process was when it came to this run.
};

}  // namespace terrane
