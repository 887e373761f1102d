#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/grid.hpp"

namespace terrane {

/// A point on a map, or a place within a raster.
struct Planar {
  double x = 0;
  double y = 0;
};

/// A raster that is located only by the longitude and latitude of each cell, as the output of WRF
/// and of ocean models is. Between the centres it is bilinear. It works with points on the unit
/// sphere, so the antimeridian and the poles are places like any other.
class CurvilinearMesh {
 public:
  /// Of the centres, in row-major order. There are at least two rows and two columns.
  CurvilinearMesh(Index shape, std::span<const double> longitudes,
                  std::span<const double> latitudes);

  /// Places count columns and rows from the first corner. Both give NaN where they fail.
  Planar to_degrees(Planar cell) const;
  Planar to_cell(Planar degrees) const;

 private:
  using Direction = std::array<double, 3>;
  struct Patch {
    Direction point;
    Direction by_col;
    Direction by_row;
  };

  Patch patch_at(Planar cell) const;
  Index nearest_centre(const Direction& target) const;

  Index shape_;
  std::vector<Direction> centres_;
};

}  // namespace terrane
