#include "io/raster_file.hpp"

#include <fmt/format.h>

#include <cmath>
#include <span>
#include <vector>

namespace terrane {
namespace {

bool read_window(GDALRasterBand& band, const Box& box, void* values, GDALDataType type) {
  const auto cols = static_cast<int>(box.shape().col);
  const auto rows = static_cast<int>(box.shape().row);
  return band.RasterIO(GF_Read, static_cast<int>(box.low.col), static_cast<int>(box.low.row), cols,
                       rows, values, cols, rows, type, 0, 0, nullptr) == CE_None;
}

/// A nodata value is often written with fewer digits than the cells that it stands for.
void blank_out(std::span<double> values, double nodata, GDALDataType type) {
  constexpr double huge = 1e30;
  if (std::abs(nodata) > huge) {
    const double sign = std::copysign(1.0, nodata);
    for (double& value : values) {
      if (value * sign > huge && (std::isfinite(value) || std::isinf(nodata))) value = no_value;
    }
    return;
  }
  const double stored = type == GDT_Float32 ? static_cast<float>(nodata) : nodata;
  for (double& value : values) value = value == stored ? no_value : value;
}

}  // namespace

RasterFile::RasterFile(MapFileSpec spec) : RasterFile(std::move(spec), false) {}

RasterFile RasterFile::for_its_grid(const std::filesystem::path& file, const Location& named_at) {
  return {MapFileSpec{named_at, file}, true};
}

RasterFile::RasterFile(MapFileSpec spec, bool any_variable)
    : spec_(std::move(spec)), dataset_(open_dataset(spec_.file, GDAL_OF_RASTER, spec_.where)) {
  open_variable(any_variable);
  shape_ = {dataset_->GetRasterCount(), dataset_->GetRasterYSize(), dataset_->GetRasterXSize()};
  if (spec_.band.value_or(1) > shape_.layer) {
    throw InputError(spec_.where, fmt::format("{} has no band {}; it has {}", spec_.file.string(),
                                              spec_.band.value_or(1), shape_.layer));
  }
  locate();
}

void RasterFile::open_variable(bool any_variable) {
  if (dataset_->GetRasterCount() > 0) {
    const char* only = dataset_->GetRasterBand(1)->GetMetadataItem("NETCDF_VARNAME");
    if (spec_.variable.empty() || (only != nullptr && spec_.variable == only)) return;
    throw InputError(spec_.where, fmt::format("{} has no variable '{}'; leave 'variable' out",
                                              spec_.file.string(), spec_.variable));
  }
  std::vector<std::string> names;
  for (;;) {
    const char* path = dataset_->GetMetadataItem(
        fmt::format("SUBDATASET_{}_NAME", names.size() + 1).c_str(), "SUBDATASETS");
    if (path == nullptr) break;
    const std::string_view name = path;
    names.emplace_back(name.substr(name.find_last_of(":/") + 1));
    if (!any_variable && names.back() != spec_.variable) continue;
    Dataset inner(GDALDataset::Open(path, GDAL_OF_RASTER));
    if (!inner || inner->GetRasterCount() == 0) continue;
    dataset_ = std::move(inner);
    return;
  }
  throw InputError(spec_.where,
                   names.empty()
                       ? fmt::format("{} holds no raster", spec_.file.string())
                       : fmt::format("name one of the rasters in {} with 'variable:'; {}",
                                     spec_.file.string(), suggestion(spec_.variable, names)));
}

void RasterFile::locate() {
  const auto rows = static_cast<double>(shape_.row);
  on_map_ = dataset_->GetGeoTransform(transform_.data()) == CE_None &&
            transform_ != GeoTransform{0, 1, 0, 0, 0, 1};
  if (!on_map_) {
    transform_ = {0, 1, 0, rows, 0, -1};
    return;
  }
  const double area = transform_[1] * transform_[5] - transform_[2] * transform_[4];
  if (!std::isnormal(area) || !std::isfinite(transform_[0] + transform_[3])) {
    throw InputError(spec_.where,
                     fmt::format("{} has no usable origin and cell size", spec_.file.string()));
  }
  crs_ = wkt_of(dataset_->GetSpatialRef());
  south_up_ = transform_[5] > 0 && !is_rotated();
  if (south_up_) {
    transform_[3] += rows * transform_[5];
    transform_[5] = -transform_[5];
  }
}

void RasterFile::read(int band, const Box& box, double* values) const {
  Box stored{{0, box.low.row, box.low.col}, {1, box.high.row, box.high.col}};
  if (south_up_) stored = stored.shifted({0, shape_.row - box.high.row - box.low.row, 0});
  GDALRasterBand& source = *dataset_->GetRasterBand(band + 1);
  CPLErrorReset();
  if (!read_window(source, stored, values, GDT_Float64)) {
    throw InputError(spec_.where, fmt::format("cannot read all of {}; is it cut short?{}",
                                              spec_.file.string(), gdal_reason()));
  }
  clean(source, stored, values);
  if (!south_up_) return;
  const std::int64_t cols = stored.shape().col;
  for (std::int64_t top = 0, bottom = stored.shape().row - 1; top < bottom; ++top, --bottom) {
    std::swap_ranges(values + top * cols, values + (top + 1) * cols, values + bottom * cols);
  }
}

void RasterFile::clean(GDALRasterBand& band, const Box& box, double* values) const {
  const std::span all(values, box.volume());
  const char* pixel_type = band.GetMetadataItem("PIXELTYPE", "IMAGE_STRUCTURE");
  if (pixel_type != nullptr && std::string_view(pixel_type) == "SIGNEDBYTE") {
    for (double& value : all) value -= value > 127 ? 256 : 0;
  }
  int has_nodata = 0;
  const double nodata = band.GetNoDataValue(&has_nodata);
  if (has_nodata != 0) blank_out(all, nodata, band.GetRasterDataType());
  if (spec_.nodata) blank_out(all, *spec_.nodata, band.GetRasterDataType());
  // FARSITE landscapes have no field for it.
  if (std::string_view(dataset_->GetDriverName()) == "LCP") blank_out(all, -9999, GDT_Int16);
  if ((band.GetMaskFlags() & (GMF_ALL_VALID | GMF_NODATA)) == 0) {
    std::vector<std::uint8_t> mask(all.size(), 1);
    read_window(*band.GetMaskBand(), box, mask.data(), GDT_Byte);
    for (std::size_t k = 0; k < all.size(); ++k) all[k] = mask[k] == 0 ? no_value : all[k];
  }
  const double scale = band.GetScale();
  const double offset = band.GetOffset();
  if (scale == 1 && offset == 0) return;
  for (double& value : all) value = value * scale + offset;
}

std::string RasterFile::units(int band) const {
  GDALRasterBand& source = *dataset_->GetRasterBand(band + 1);
  for (const char* key : {"ELEVATION_UNIT_NAME", "SLOPE_UNIT_NAME"}) {
    if (const char* name = source.GetMetadataItem(key)) return name;
  }
  return source.GetUnitType();
}

}  // namespace terrane
