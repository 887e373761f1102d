#pragma once

#include <filesystem>
#include <set>

namespace terrane {

/// The other files and folders that reading these depends on: the tiles of a mosaic, however deep,
/// the arrays of a Zarr store, and side files such as a shapefile's table or a world file. What GIS
/// programs leave beside a raster when they show it, its overviews and statistics, does not count.
std::set<std::filesystem::path> indirect_inputs(const std::set<std::filesystem::path>& inputs);

}  // namespace terrane
