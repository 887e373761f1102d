#pragma once

#include <memory>

#include "io/gis/raster_reader.hpp"

namespace terrane {

/// A raster on its own grid, with the quirks of its format taken out: row 0 is the northern row,
/// scale and offset are applied, and every kind of nodata is NaN.
class RasterFile {
 public:
  explicit RasterFile(MapFileSpec spec);
  /// For a file of which only the place matters, so that any of its variables will do.
  static RasterFile for_its_grid(const std::filesystem::path& file, const Location& named_at);

  const MapFileSpec& spec() const { return spec_; }
  /// Of one band.
  Index shape() const { return reader_->shape; }
  const Georeference& place() const { return reader_->place; }
  /// The bands that the spec picks.
  const BandIndex& index() const { return reader_->index; }
  const std::vector<std::string>& warnings() const { return reader_->warnings; }

  /// `box` lies within the raster; its layer is ignored.
  void read(int band, const Box& box, double* values) const;
  BandMeaning meaning(int band) const { return reader_->meaning(band); }
  /// Gives back the memory that reading has cached.
  void release(Keeping keeping) const { reader_->release(keeping); }

 private:
  RasterFile(MapFileSpec spec, bool any_variable);

  MapFileSpec spec_;
  std::unique_ptr<RasterReader> reader_;
};

/// Whether its format is one whose files tell their times. This does not open it.
bool may_tell_times(const std::filesystem::path& file);

/// Throws if the file is neither a raster nor a vector file.
bool is_raster_file(const MapFileSpec& spec);

}  // namespace terrane
