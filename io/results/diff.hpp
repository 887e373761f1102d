#pragma once

#include <filesystem>
#include <optional>
#include <string>

namespace terrane {

/// The first difference between the results in two folders, in words. Ranks and timings do not
/// count.
std::optional<std::string> first_difference(const std::filesystem::path& left,
                                            const std::filesystem::path& right);

}  // namespace terrane
