#pragma once

#include "core/base/grid.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

/// From 0 to 1 for each pixel, lit from the north-west; NaN where the ground is unknown.
std::vector<double> hillshade(const MapFileSpec& terrain, const Grid& pixels);

}  // namespace terrane
