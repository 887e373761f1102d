#pragma once

#include "io/cf/array.hpp"
#include "io/gis/raster_reader.hpp"

namespace terrane::cf {

/// A variable of a netCDF, HDF5 or Zarr file, read by the CF conventions whether or not it claims
/// to follow them. Null for any other file. With `any_variable`, only the place matters.
std::unique_ptr<RasterReader> read_variable(const MapFileSpec& spec, bool any_variable);

/// Whether it is such a file with a map of that name, or with any map if the name is empty.
bool has_variable(const std::filesystem::path& file, const std::string& name);

}  // namespace terrane::cf
