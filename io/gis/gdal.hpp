#pragma once

// What the files of io/ share when they use GDAL. No other folder includes it.

#include <gdal_priv.h>
#include <ogr_spatialref.h>

#include <array>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>

#include "core/base/error.hpp"
#include "core/base/grid.hpp"
#include "io/text/mapped_file.hpp"

namespace terrane {

using Dataset = GDALDatasetUniquePtr;
using GeoTransform = std::array<double, 6>;

/// Registers the drivers, silences GDAL's own messages and bounds its cache.
void start_gdal();
/// GDAL's last message, as " (message)", or "".
std::string gdal_reason();

/// What GDAL knows a file by, which for one in an archive is not its path.
std::string gdal_name_of(const std::filesystem::path& file);
/// The short name of the driver that would open it, or "". This reads only its first bytes.
std::string driver_of(const std::filesystem::path& file);
/// "" if it is absent.
std::string metadata_of(GDALMajorObject& object, const std::string& key);

/// A packed file as one in GDAL's memory, for the libraries that cannot read from an archive.
class UnpackedCopy {
 public:
  /// One file is often opened several times in a row, so the latest copy is kept.
  static std::shared_ptr<const UnpackedCopy> of(const std::filesystem::path& file);

  explicit UnpackedCopy(const std::filesystem::path& file);
  ~UnpackedCopy() { VSIUnlink(name_.c_str()); }

  const std::string& name() const { return name_; }
  std::string_view bytes() const { return bytes_.bytes(); }

 private:
  MappedFile bytes_;
  std::string name_;
};

/// `kinds` is GDAL_OF_RASTER, GDAL_OF_VECTOR or both. Throws if it cannot be opened.
Dataset open_dataset(const std::filesystem::path& file, unsigned kinds, const Location& named_at);

/// Without a name, the only one.
OGRLayer& chosen_layer(GDALDataset& dataset, const std::string& name, const Location& named_at);

/// From "EPSG:32612", WKT or a PROJ string; empty from "". Its x always points east.
OGRSpatialReference parse_crs(const std::string& text, const Location& where = {});
std::string wkt_of(const OGRSpatialReference* crs);
std::string wkt_from(const std::string& text, const Location& where = {});
/// Whether coordinates must be transformed. Data without a CRS takes that of the other side, and
/// a CRS of heights does not count.
bool crs_differ(const std::string& a, const std::string& b);
/// Throws if PROJ knows no way.
std::unique_ptr<OGRCoordinateTransformation> transformation(const std::string& from,
                                                            const std::string& to,
                                                            const Location& where);
/// In place. A point that fails becomes NaN.
void transform_points(OGRCoordinateTransformation& way, std::span<double> x, std::span<double> y);
/// The same meridian, within half a turn of `middle`. The ends stay where they are.
double near_longitude(double longitude, double middle);

GeoTransform geo_transform_of(const Grid& grid);

/// A read-only raster whose blocks come from a function, so that GDAL can warp or copy values that
/// are never all in memory.
class ComputedRaster final : public GDALDataset {
 public:
  /// Fills `values` with a box of one band, counted from 0, in row-major order.
  using Read = std::function<void(int band, const Box& box, double* values)>;

  struct Layout {
    Index shape;  ///< Its layers are the bands.
    GeoTransform transform;
    std::string crs;
    GDALDataType type = GDT_Float64;
    double nodata = std::numeric_limits<double>::quiet_NaN();  ///< What NaN becomes.
  };

  ComputedRaster(Layout layout, Read read);

  CPLErr GetGeoTransform(double* transform) override;
  const OGRSpatialReference* GetSpatialRef() const override {
    return crs_.IsEmpty() ? nullptr : &crs_;
  }
  void set_palette(const GDALColorTable& palette) { palette_.reset(palette.Clone()); }
  void set_units(std::string units) { units_ = std::move(units); }
  /// Exceptions cannot pass through GDAL, so one from `read` waits here.
  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  class Band;

  Layout layout_;
  Read read_;
  OGRSpatialReference crs_;
  std::string units_;
  std::exception_ptr failure_;
  std::unique_ptr<GDALColorTable> palette_;
};

}  // namespace terrane
