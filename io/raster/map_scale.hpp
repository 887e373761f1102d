#pragma once

#include <optional>
#include <string>

#include "io/scenario/scenario.hpp"

namespace terrane {

/// For a model that takes distances on the grid for metres on the ground. Throws if they are far
/// from that, and gives a warning if they are a little off. Both offer the `crs:` line that mends
/// it.
std::optional<std::string> require_metres(const Grid& grid, const GridSpec& spec,
                                          std::string_view model);

}  // namespace terrane
