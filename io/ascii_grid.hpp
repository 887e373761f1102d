#pragma once

// GDAL reads whatever in an ESRI ASCII grid is no number as 0, and does not count the values.

#include <optional>
#include <string>
#include <string_view>

#include "core/error.hpp"

namespace terrane {

bool is_ascii_grid(std::string_view text);

/// Throws unless it has a number or a missing value for each cell. Returns nothing if GDAL will
/// read it rightly as it is, and else the same grid in a spelling that it will.
std::optional<std::string> respelled_ascii_grid(std::string_view text, const std::string& file);

}  // namespace terrane
