#pragma once

#include "io/cf/coordinates.hpp"
#include "io/gis/raster_reader.hpp"

namespace terrane::cf {

/// Gives a reader its place on the map and its flips, from the coordinates and the grid mapping of
/// its variable. The `crs` of the spec stands over the file's.
void locate(RasterReader& reader, const Array& variable, const Coordinates& coordinates,
            const MapFileSpec& spec);

}  // namespace terrane::cf
