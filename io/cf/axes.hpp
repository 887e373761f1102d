#pragma once

#include "io/cf/coordinates.hpp"
#include "io/gis/band_index.hpp"

namespace terrane::cf {

/// The bands of a variable: one for each place on its dimensions besides rows and columns, in
/// row-major order. `zone` is that of an origin of time that names none.
BandIndex index_of(const Array& variable, const Coordinates& coordinates, Nanoseconds zone,
                   std::vector<std::string>& warnings);

}  // namespace terrane::cf
