#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>

#include "io/raster/raster_file.hpp"

namespace terrane {

/// How a raster lies under a grid. Places count columns and rows from the north-west corner.
///
/// Longitudes repeat every 360 degrees, so a raster in degrees is first moved to the turn of the
/// globe that the grid is in. Where the grid lies across the raster's own seam, as England does on
/// a raster from 0 to 360, its columns are rolled round. All that follows sees one unbroken raster.
class Alignment {
 public:
  /// Throws if the two cannot be matched.
  Alignment(const RasterFile& file, const Grid& grid, std::vector<std::string>& warnings);

  const Grid& grid() const { return grid_; }
  /// Of the raster once it is moved and rolled.
  Index shape() const { return shape_; }
  const Georeference& place() const { return place_; }
  bool reprojects() const { return to_raster_ != nullptr; }
  /// Whether the grid holds a pole, or most of the globe, and the raster is in degrees.
  bool goes_round() const { return goes_round_; }
  /// Where the grid's first cell is in the raster, if their cells coincide.
  std::optional<Index> offset() const { return offset_; }
  /// Whether the centre of every cell of the grid is on the raster.
  bool covers_grid() const { return covers_grid_; }
  /// The cells of the raster that the grid may reach.
  const Box& window() const { return window_; }
  /// How many cells of the raster the grid's middle cell spans, across and down.
  std::array<double, 2> spans() const;

  /// Any box; what lies beyond the raster is NaN.
  void read(int band, const Box& box, double* values) const;
  /// In place. A point that fails becomes NaN.
  void to_raster(std::span<double> cols, std::span<double> rows) const;
  void to_grid(std::span<double> cols, std::span<double> rows) const;

 private:
  void settle_crs(std::vector<std::string>& warnings);
  /// From places in the grid to coordinates in the raster's CRS.
  void project(std::span<double> x, std::span<double> y) const;
  /// Of the grid; at its edges, or at the centres of its cells.
  std::array<std::vector<double>, 2> lattice(double inset) const;
  void bring_to_grids_longitudes();
  void find_offset();
  void measure_reach();

  const RasterFile& file_;
  Grid grid_;
  Index shape_;
  Georeference place_;
  std::unique_ptr<OGRCoordinateTransformation> to_raster_;
  std::unique_ptr<OGRCoordinateTransformation> to_grid_;
  bool is_in_degrees_ = false;
  bool is_grid_in_degrees_ = false;
  /// Longitudes are taken within 180 degrees of it.
  std::optional<double> meridian_;
  bool goes_round_ = false;
  /// If it is rolled: the columns in 360 degrees, and the file's column that comes first.
  std::int64_t period_ = 0;
  std::int64_t first_col_ = 0;
  std::optional<Index> offset_;
  bool covers_grid_ = true;
  Box window_;
};

}  // namespace terrane
