#pragma once

#include "io/gdal.hpp"
#include "io/scenario.hpp"

namespace terrane {

/// A raster on its own grid, with the quirks of its format taken out: row 0 is the northern row,
/// scale and offset are applied, and every kind of nodata is NaN.
class RasterFile {
 public:
  explicit RasterFile(MapFileSpec spec);
  /// For a file of which only the place matters, so that any of its variables will do.
  static RasterFile for_its_grid(const std::filesystem::path& file, const Location& named_at);

  const MapFileSpec& spec() const { return spec_; }
  /// Bands, rows and columns.
  Index shape() const { return shape_; }
  const GeoTransform& transform() const { return transform_; }
  bool is_rotated() const { return transform_[2] != 0 || transform_[4] != 0; }
  /// False for a plain image, whose coordinates only count cells.
  bool on_map() const { return on_map_; }
  const std::string& crs() const { return crs_; }
  GDALDataset& dataset() const { return *dataset_; }

  /// Bands count from 0. `box` lies within the raster; its layer is ignored.
  void read(int band, const Box& box, double* values) const;
  /// The units that the file states, or "".
  std::string units(int band) const;

 private:
  RasterFile(MapFileSpec spec, bool any_variable);
  void open_variable(bool any_variable);
  void locate();
  void clean(GDALRasterBand& band, const Box& box, double* values) const;

  MapFileSpec spec_;
  Dataset dataset_;
  Index shape_;
  GeoTransform transform_{};
  bool on_map_ = true;
  bool south_up_ = false;
  std::string crs_;
};

}  // namespace terrane
