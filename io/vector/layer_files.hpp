#pragma once

#include <filesystem>
#include <map>

#include "io/vector/layer.hpp"

namespace terrane::gis {

/// A vector file, or a text table, whose columns x and y, lon and lat, or WKT give it geometry.
/// Invalid polygons are mended, and counted in `mended`.
Layer read_layer(const std::filesystem::path& file, const std::string& name,
                 const Location& named_at, std::size_t& mended);

/// By its extension: a GeoPackage, or else GeoJSON in longitude and latitude, which holds one
/// layer.
void write_layers(const std::map<std::string, const Layer*>& layers,
                  const std::filesystem::path& file);

std::vector<std::string> layer_names(const std::filesystem::path& file, const Location& named_at);

}  // namespace terrane::gis
