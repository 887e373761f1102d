#pragma once

#include <memory>
#include <string>
#include <vector>

#include "io/gis/curvilinear_mesh.hpp"
#include "io/gis/gdal.hpp"

namespace terrane {

/// Where the cells of a raster lie in its CRS. A place within the raster counts columns and rows
/// from its first corner, so the centre of the first cell is (0.5, 0.5).
struct Georeference {
  /// It is only an average where there are edges, and means nothing where there is a mesh.
  GeoTransform transform{};
  std::string crs{};
  /// False for a plain image, whose coordinates only count cells.
  bool on_map = true;
  /// Of columns, from west to east, and of rows, from north to south. Empty if they are even.
  std::vector<double> x_edges{};
  std::vector<double> y_edges{};
  std::shared_ptr<const CurvilinearMesh> mesh{};

  /// For a raster of that many rows that has no place.
  static Georeference off_map(std::int64_t rows) {
    return {{0, 1, 0, static_cast<double>(rows), 0, -1}, "", false};
  }

  /// Whether its rows and columns do not follow the axes of the CRS.
  bool is_turned() const { return transform[2] != 0 || transform[4] != 0 || mesh; }
  /// Whether it could be a `Grid`.
  bool is_plain() const {
    return !is_turned() && x_edges.empty() && y_edges.empty() && transform[1] > 0 &&
           transform[5] < 0;
  }

  /// Both go on smoothly past the raster's border, and give NaN where they fail.
  Planar to_map(Planar cell) const;
  Planar to_cell(Planar point) const;
};

}  // namespace terrane
