#pragma once

// What is installed beside the program: the examples and the viewer's pages.

#include <filesystem>

#include "launch/commands/commands.hpp"

namespace terrane {

std::filesystem::path share_folder();
/// Copies an example into a folder. Without a name, it lists them.
Printout example_command(const std::string& name, const std::filesystem::path& folder);

}  // namespace terrane
