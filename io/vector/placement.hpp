#pragma once

#include <ogr_spatialref.h>

#include <functional>

#include "core/base/grid.hpp"
#include "io/vector/layer.hpp"

namespace terrane::gis {

/// Brings features to a grid's coordinates, and keeps count of those that miss it.
class Placement {
 public:
  /// Returns whether any of the geometry, which is in the grid's coordinates, lies on the grid.
  using Draw = std::function<bool(const OGRGeometry&)>;

  /// Features without a `crs` are in the grid's.
  Placement(const std::string& crs, const Grid& grid, Location where);

  /// Returns whether any of it was drawn. On a grid in degrees a shape may be drawn twice, a full
  /// turn apart.
  bool place(const Feature& feature, const Draw& draw);
  /// The warnings for the features of `file`. Throws if none was drawn.
  std::vector<std::string> report(const std::string& file) const;

 private:
  bool place_part(const OGRGeometry& given, const Origin& origin, const Draw& draw);
  bool draw_each_turn(const OGRGeometry& geometry, const Draw& draw) const;
  bool would_fit_swapped(const OGRGeometry& given) const;
  std::string remedy() const;

  const Grid& grid_;
  Location where_;
  std::unique_ptr<OGRCoordinateTransformation> to_grid_;
  bool has_crs_;
  bool is_projected_;  ///< The features' CRS.
  bool grid_in_degrees_;
  std::size_t drawn_ = 0;
  std::size_t outside_ = 0;
  std::size_t untransformed_ = 0;  ///< Among those outside.
  std::size_t swapped_ = 0;        ///< Likewise.
  std::size_t like_degrees_ = 0;   ///< Likewise.
  Origin first_outside_;
  std::optional<Origin> first_across_;  ///< Taken to cross the antimeridian, which is in doubt.
};

}  // namespace terrane::gis
