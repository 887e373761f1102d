#include "tests/support/files.hpp"

#include <fmt/format.h>

#include <cmath>
#include <cstdlib>

#include "core/base/variable.hpp"
#include "io/gis/gdal.hpp"

namespace terrane::test {

Map::Map(Index its_shape, const std::function<double(Index)>& value_at) : shape(its_shape) {
  box().for_each([&](Index at) { values.push_back(value_at(at)); });
}

std::string difference(const Map& found, const Map& wanted, double tolerance) {
  if (found.shape != wanted.shape) return "the shapes differ";
  for (std::size_t k = 0; k < found.values.size(); ++k) {
    const double a = found.values[k];
    const double b = wanted.values[k];
    if (a == b || std::abs(a - b) <= tolerance || (std::isnan(a) && std::isnan(b))) continue;
    const Index at = unflatten(static_cast<std::int64_t>(k), found.shape);
    return fmt::format("[{}, {}, {}] is {}, not {}", at.layer, at.row, at.col, a, b);
  }
  return "";
}

void write_raster(const std::filesystem::path& file, const Map& map, const Placement& placement) {
  constexpr double nodata = -9999;
  start_gdal();
  const auto [bands, rows, cols] =
      std::array{static_cast<int>(map.shape.layer), static_cast<int>(map.shape.row),
                 static_cast<int>(map.shape.col)};
  const Dataset dataset(GetGDALDriverManager()->GetDriverByName("GTiff")->Create(
      file.c_str(), cols, rows, bands, GDT_Float64, nullptr));
  GeoTransform transform = placement.transform;
  dataset->SetGeoTransform(transform.data());
  const OGRSpatialReference crs = parse_crs(placement.crs);
  dataset->SetSpatialRef(&crs);
  dataset->GetRasterBand(1)->SetNoDataValue(nodata);
  std::vector<double> values = map.values;
  for (double& value : values) value = std::isnan(value) ? nodata : value;
  if (dataset->RasterIO(GF_Write, 0, 0, cols, rows, values.data(), cols, rows, GDT_Float64, bands,
                        nullptr, 0, 0, 0, nullptr) != CE_None) {
    throw std::runtime_error("cannot write " + file.string());
  }
}

Raster read_raster(const std::string& name) {
  start_gdal();
  const Dataset dataset(GDALDataset::Open(name.c_str(), GDAL_OF_RASTER));
  if (!dataset) throw std::runtime_error("GDAL cannot open " + name);
  const auto [bands, rows, cols] =
      std::array{dataset->GetRasterCount(), dataset->GetRasterYSize(), dataset->GetRasterXSize()};
  Raster raster{{{bands, rows, cols}, [](Index) { return 0; }}, {}};
  if (dataset->RasterIO(GF_Read, 0, 0, cols, rows, raster.map.values.data(), cols, rows,
                        GDT_Float64, bands, nullptr, 0, 0, 0, nullptr) != CE_None) {
    throw std::runtime_error("GDAL cannot read " + name);
  }
  int has_nodata = 0;
  const double nodata = dataset->GetRasterBand(1)->GetNoDataValue(&has_nodata);
  if (has_nodata != 0) std::ranges::replace(raster.map.values, nodata, no_value);
  dataset->GetGeoTransform(raster.placement.transform.data());
  const OGRSpatialReference* crs = dataset->GetSpatialRef();
  const char* code = crs != nullptr ? crs->GetAuthorityCode(nullptr) : nullptr;
  raster.placement.crs = code != nullptr ? fmt::format("EPSG:{}", code) : "";
  return raster;
}

std::filesystem::path make_temporary_folder() {
  std::string name = (std::filesystem::temp_directory_path() / "terrane-XXXXXX").string();
  if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
  return name;
}

std::filesystem::path source_folder() { return TERRANE_SOURCE_DIR; }

std::optional<std::filesystem::path> reference_file(const std::string& name) {
  const char* folder = std::getenv("TERRANE_REFERENCE_DATA");
  const std::filesystem::path file =
      (folder != nullptr ? folder : source_folder() / "../shared/data") / name;
  return std::filesystem::exists(file) ? std::optional(file) : std::nullopt;
}

}  // namespace terrane::test
