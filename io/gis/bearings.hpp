#pragma once

// Compass bearings, in degrees clockwise from north.

#include <memory>
#include <span>
#include <string>

#include "core/base/error.hpp"
#include "core/base/grid.hpp"

class OGRCoordinateTransformation;

namespace terrane {

/// The aspect of flat ground, which points nowhere.
inline constexpr double no_bearing = -1;

/// From 0 up to 360, or `no_bearing` for a vector of no length.
double bearing_of(double east, double north);
/// Part of the way from one bearing to another, round the shorter arc.
double blend_bearings(double from, double to, double weight);

/// Turns bearings from the north of another CRS to that of a grid. The two differ by up to 17
/// degrees between the Albers projection of the United States and a UTM zone.
class BearingTurn {
 public:
  BearingTurn(const std::string& crs, Grid grid, const Location& where);
  ~BearingTurn();

  /// `box` is flat.
  void apply(const Box& box, double* bearings) const;

 private:
  Grid grid_;
  std::unique_ptr<OGRCoordinateTransformation> to_other_;
  std::unique_ptr<OGRCoordinateTransformation> to_grid_;
  bool is_other_in_degrees_;
  bool is_grid_in_degrees_;
  std::int64_t block_side_;
};

}  // namespace terrane
