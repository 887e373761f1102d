#include "io/text/confinement.hpp"

#include <algorithm>
#include <cstdlib>

namespace terrane {
namespace {

std::vector<std::filesystem::path>& allowed_folders() {
  static std::vector<std::filesystem::path> folders = [] {
    const char* folder = std::getenv(confinement_setting);
    return folder != nullptr ? std::vector{std::filesystem::weakly_canonical(folder)}
                             : std::vector<std::filesystem::path>{};
  }();
  return folders;
}

}  // namespace

void confine_to(const std::vector<std::filesystem::path>& folders) {
  for (const std::filesystem::path& folder : folders)
    allowed_folders().push_back(
        std::filesystem::weakly_canonical(std::filesystem::absolute(folder)));
}

bool is_confined() { return !allowed_folders().empty(); }

bool is_allowed(const std::filesystem::path& path) {
  if (!is_confined()) return true;
  std::error_code error;
  const std::filesystem::path real =
      std::filesystem::weakly_canonical(std::filesystem::current_path() / path, error);
  const auto holds_it = [&](const std::filesystem::path& folder) {
    const std::filesystem::path way = real.lexically_relative(folder);
    return !way.empty() && *way.begin() != "..";
  };
  return !error && std::ranges::any_of(allowed_folders(), holds_it);
}

bool exists_here(const std::filesystem::path& path) {
  std::error_code ignored;
  return is_allowed(path) && std::filesystem::exists(path, ignored);
}

void require_allowed(const std::filesystem::path& path, const Location& named_at) {
  if (!is_allowed(path))
    throw InputError(named_at, "an upload may name only its own files; send the file with it");
}

}  // namespace terrane
