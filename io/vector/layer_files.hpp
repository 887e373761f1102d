#pragma once

#include <filesystem>
#include <map>

#include "io/tables/table.hpp"
#include "io/vector/layer.hpp"

namespace terrane::gis {

/// What was wrong with a layer, though not enough to refuse it.
struct Flaws {
  std::size_t mended = 0;    ///< Invalid polygons.
  std::size_t unplaced = 0;  ///< Features without a place, where others have one.
  /// Fields whose marks may be for thousands or for decimals, each with such a value.
  std::map<std::string, std::string> doubtful{};
  std::vector<std::string> of_table{};  ///< Whole warnings, each of which names its line.

  std::vector<std::string> warnings(const std::string& layer, const Location& where) const;
};

/// A vector file, or a text table, whose columns x and y, lon and lat, or WKT give it geometry.
/// Invalid polygons are mended.
Layer read_layer(const std::filesystem::path& file, const std::string& name,
                 const Location& named_at, Flaws* flaws = nullptr);

/// The text table behind such a layer, with a row for each feature.
Table read_layer_table(const std::filesystem::path& file, const Location& named_at);

/// By its extension: a GeoPackage, or else GeoJSON in longitude and latitude, which holds one
/// layer.
void write_layers(const std::map<std::string, const Layer*>& layers,
                  const std::filesystem::path& file);

std::vector<std::string> layer_names(const std::filesystem::path& file, const Location& named_at);

}  // namespace terrane::gis
