#include "launch/commands/installed_files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/base/error.hpp"
#include "launch/system/process.hpp"

namespace terrane {
namespace {

std::vector<std::string> names_within(const std::filesystem::path& folder) {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored))
    names.push_back(entry.path().filename());
  std::ranges::sort(names);
  return names;
}

}  // namespace

std::filesystem::path share_folder() {
  return own_program().parent_path().parent_path() / "share/terrane";
}

Printout example_command(const std::string& name, const std::filesystem::path& folder) {
  const std::filesystem::path examples = share_folder() / "examples";
  const std::vector<std::string> known = names_within(examples);
  if (known.empty())
    throw std::runtime_error(
        fmt::format("there are no examples in {}; install Terrane whole", examples.string()));
  if (name.empty()) return {fmt::format("{}\n", fmt::join(known, "\n"))};
  if (std::ranges::count(known, name) == 0)
    throw InputError(fmt::format("there is no example '{}'; {}", name, suggestion(name, known)));
  const std::filesystem::path target = folder.empty() ? std::filesystem::path(name) : folder;
  const std::vector<std::string> files = names_within(examples / name);
  std::error_code error;
  for (const std::string& file : files) {
    if (std::filesystem::exists(target / file, error))
      throw InputError(Location{(target / file).string()},
                       "this exists already; choose another folder");
  }
  if (!std::filesystem::is_directory(target, error) &&
      !std::filesystem::create_directories(target, error))
    throw InputError(Location{target.string()}, "cannot make this folder: " + error.message());
  std::string text;
  for (const std::string& file : files) {
    std::filesystem::copy_file(examples / name / file, target / file);
    // An installed file may be read-only.
    std::filesystem::permissions(target / file, std::filesystem::perms::owner_write,
                                 std::filesystem::perm_options::add);
    text += (target / file).string() + '\n';
  }
  return {text};
}

}  // namespace terrane
