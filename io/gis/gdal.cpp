#include "io/gis/gdal.hpp"

#include <cpl_http.h>
#include <fcntl.h>
#include <fmt/format.h>
#include <ogrsf_frmts.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>
#include <vector>

#include "io/tables/ascii_grid.hpp"
#include "io/text/archive.hpp"
#include "io/text/confinement.hpp"
#include "io/text/encoding.hpp"
#include "io/text/grib_scan.hpp"
#include "io/text/mapped_file.hpp"
#include "io/text/text.hpp"

namespace terrane {

namespace {

/// Leaves the formats whose files cannot point to other files, and no way to the network.
void confine_gdal() {
  constexpr std::array<std::string_view, 8> kept{"GTiff", "AAIGrid", "LCP",  "PNG",
                                                 "MEM",   "GeoJSON", "GPKG", "ESRI Shapefile"};
  GDALDriverManager& drivers = *GetGDALDriverManager();
  for (int k = drivers.GetDriverCount() - 1; k >= 0; --k) {
    GDALDriver* driver = drivers.GetDriver(k);
    if (std::ranges::count(kept, driver->GetDescription()) > 0) continue;
    drivers.DeregisterDriver(driver);
    GDALDestroyDriver(driver);
  }
  CPLSetConfigOption("GDAL_PAM_ENABLED", "NO");
  OSRSetPROJEnableNetwork(0);
  CPLHTTPSetFetchCallback(
      [](const char*, CSLConstList, GDALProgressFunc, void*, CPLHTTPFetchWriteFunc, void*, void*) {
        auto* refusal = static_cast<CPLHTTPResult*>(CPLCalloc(1, sizeof(CPLHTTPResult)));
        refusal->nStatus = 1;
        return refusal;
      },
      nullptr);
}

using FileVersion =
    std::tuple<std::filesystem::path, std::filesystem::file_time_type, std::uintmax_t>;

FileVersion version_of(const std::filesystem::path& file) {
  std::error_code ignored;
  const std::filesystem::path stored = archive_of(file).value_or(file);
  return {std::filesystem::absolute(file), std::filesystem::last_write_time(stored, ignored),
          std::filesystem::file_size(stored, ignored)};
}

/// GDAL's GRIB driver prints "ERROR" on the standard output for the harmless padding that ends
/// ECMWF's files. `scan_grib` finds real damage.
class Hush {
 public:
  Hush() : saved_(dup(STDOUT_FILENO)) {
    const int nowhere = ::open("/dev/null", O_WRONLY | O_CLOEXEC);
    point_at(nowhere);
  }
  Hush(const Hush&) = delete;
  ~Hush() { point_at(saved_); }

 private:
  static void point_at(int handle) {
    std::fflush(stdout);
    dup2(handle, STDOUT_FILENO);
    close(handle);
  }

  int saved_;
};

/// Nothing if the GRIB file has none.
std::optional<std::string> without_idle_scales(const std::filesystem::path& file) {
  const MappedFile mapped(file, MappedFile::Form::unpacked);
  const std::vector<std::size_t> places = scan_grib(mapped.bytes()).idle_scales;
  if (places.empty()) return std::nullopt;
  std::string bytes(mapped.bytes());
  for (const std::size_t place : places) bytes[place] = bytes[place + 1] = 0;
  return bytes;
}

/// What GDAL opens in place of a file that it would refuse or misread. One file is often
/// opened several times in a row.
class StandIn {
 public:
  ~StandIn() { drop(); }

  /// Null if it cannot be opened.
  Dataset open(const std::filesystem::path& file, unsigned kinds) {
    Dataset opened(GDALDataset::Open(name_for(file).c_str(), kinds | GDAL_OF_VERBOSE_ERROR));
    if (!opened || !grid_) return opened;
    ComputedRaster::Layout layout{
        grid_->shape(), {}, wkt_of(opened->GetSpatialRef()), GDT_Float64, grid_->nodata()};
    opened->GetGeoTransform(layout.transform.data());
    return Dataset(new ComputedRaster(
        layout,
        [grid = grid_](int /*band*/, const Box& box, double* values) { grid->read(box, values); }));
  }

 private:
  /// Of an ASCII grid, GDAL gets only the header, and `grid_` has the values.
  std::optional<std::string> respell(const std::filesystem::path& file) {
    constexpr std::uintmax_t largest_recoded = std::uintmax_t{1} << 30;
    const std::optional<PackedFile> packed = packed_file(file);
    if (!packed && !std::filesystem::is_regular_file(file)) return std::nullopt;
    const std::string head = head_of(file);
    // GDAL would unpack all of an upload that is gzipped, whatever its size.
    if (packed && packed->is_gzipped() && is_confined()) packed->unpack([](std::string_view) {});
    if (head.starts_with("GRIB") && !is_confined()) return without_idle_scales(file);
    if (is_ascii_grid(head)) {
      auto grid = std::make_shared<const AsciiGrid>(file);
      if (grid->is_plain() && !packed) return std::nullopt;
      grid_ = std::move(grid);
      // GDAL takes no shorter file for a grid.
      return grid_->header() + std::string(40, '0') + '\n';
    }
    const std::string extension = inner_extension(file);
    if (std::ranges::count(std::array{".asc", ".txt", ".geojson", ".json"}, extension) == 0 ||
        !is_marked_or_wide(head))
      return std::nullopt;
    return read_text(file, largest_recoded);
  }

  const std::string& name_for(const std::filesystem::path& file) {
    static std::atomic<int> copies = 0;
    const FileVersion version = version_of(file);
    if (version == version_) return name_;
    drop();
    const std::optional<std::string> text = respell(file);
    version_ = version;
    if (!text) return name_ = gdal_name_of(file);
    folder_ = fmt::format("/vsimem/respelled{}", ++copies);
    const std::optional<PackedFile> packed = packed_file(file);
    name_ = folder_ / (packed ? std::filesystem::path(packed->member) : file).filename();
    auto* bytes = static_cast<GByte*>(CPLMalloc(text->size()));
    std::ranges::copy(*text, bytes);
    VSIFCloseL(VSIFileFromMemBuffer(name_.c_str(), bytes, text->size(), TRUE));
    std::filesystem::path crs = packed && packed->is_gzipped()
                                    ? file.parent_path() / packed->member
                                    : std::filesystem::path(gdal_name_of(file));
    for (const char* extension : {".prj", ".PRJ"}) {
      VSIStatBufL status;
      if (VSIStatL(crs.replace_extension(extension).c_str(), &status) == 0)
        CPLCopyFile((folder_ / crs.filename()).c_str(), crs.c_str());
    }
    return name_;
  }

  /// A dataset that is open keeps its bytes.
  void drop() {
    version_ = {};
    grid_.reset();
    if (!folder_.empty()) VSIRmdirRecursive(std::exchange(folder_, {}).c_str());
  }

  FileVersion version_;
  std::string name_;
  std::filesystem::path folder_;
  std::shared_ptr<const AsciiGrid> grid_;
};

bool names_a_file(const std::string& crs) {
  const std::string text = lower_case(crs);
  return std::ranges::any_of(
      std::array{"init=", "grids=", "file=", "model=", "file[", "_grids"}, [&](const char* key) {
        const std::size_t start = text.find(key);
        return start != std::string::npos && text.find('/', start) != std::string::npos;
      });
}

OGRSpatialReference horizontal_crs(const std::string& text, const Location& where = {}) {
  OGRSpatialReference crs = parse_crs(text, where);
  if (crs.IsCompound() != 0) crs.StripVertical();
  return crs;
}

}  // namespace

void start_gdal() {
  static const bool started = [] {
    constexpr GIntBig cache_bytes = 32 << 20;
    CPLSetErrorHandler(CPLQuietErrorHandler);
    // The default is a share of the node's memory for every rank.
    if (CPLGetConfigOption("GDAL_CACHEMAX", nullptr) == nullptr) GDALSetCacheMax64(cache_bytes);
    CPLSetConfigOption("AAIGRID_DATATYPE", "Float64");
    CPLSetConfigOption("GRASSASCIIGRID_DATATYPE", "Float64");
    // Otherwise it leaves a file beside each gzipped one that it reads.
    CPLSetConfigOption("CPL_VSIL_GZIP_WRITE_PROPERTIES", "NO");
    GDALAllRegister();
    if (is_confined()) confine_gdal();
    return true;
  }();
  (void)started;
  CPLErrorReset();
}

std::string gdal_reason() {
  const std::string_view message = trimmed(CPLGetLastErrorMsg());
  return message.empty() ? "" : fmt::format(" ({})", message.substr(0, message.find('\n')));
}

std::string gdal_name_of(const std::filesystem::path& file) {
  const std::optional<PackedFile> packed = packed_file(file);
  if (!packed) return file;
  const std::string archive = std::filesystem::absolute(packed->archive);
  if (packed->is_gzipped()) return "/vsigzip/" + archive;
  const bool is_named_so = lower_case(packed->archive.extension().string()) == ".zip";
  return "/vsizip/" + (is_named_so ? archive : '{' + archive + '}') +
         (packed->member.empty() ? "" : '/' + packed->member);
}

std::string driver_of(const std::filesystem::path& file) {
  start_gdal();
  if (!is_allowed(file)) return "";
  const GDALDriverH driver = GDALIdentifyDriverEx(
      gdal_name_of(file).c_str(), GDAL_OF_RASTER | GDAL_OF_MULTIDIM_RASTER, nullptr, nullptr);
  return driver != nullptr ? GDALGetDriverShortName(driver) : "";
}

std::string metadata_of(GDALMajorObject& object, const std::string& key) {
  const char* value = object.GetMetadataItem(key.c_str());
  return value != nullptr ? value : "";
}

std::shared_ptr<const UnpackedCopy> UnpackedCopy::of(const std::filesystem::path& file) {
  thread_local std::pair<FileVersion, std::shared_ptr<const UnpackedCopy>> latest;
  if (latest.first != version_of(file))
    latest = {version_of(file), std::make_shared<const UnpackedCopy>(file)};
  return latest.second;
}

UnpackedCopy::UnpackedCopy(const std::filesystem::path& file)
    : bytes_(file, MappedFile::Form::unpacked),
      name_(fmt::format("/vsimem/unpacked{}.nc", static_cast<const void*>(this))) {
  auto* first = reinterpret_cast<GByte*>(const_cast<char*>(bytes_.bytes().data()));
  VSIFCloseL(VSIFileFromMemBuffer(name_.c_str(), first, bytes_.bytes().size(), FALSE));
}

Dataset open_dataset(const std::filesystem::path& file, unsigned kinds, const Location& named_at) {
  require_file(file, named_at);
  start_gdal();
  thread_local StandIn stand_in;
  std::optional<Hush> hush;
  if (head_of(file).starts_with("GRIB")) hush.emplace();
  Dataset dataset = stand_in.open(file, kinds);
  if (!dataset) {
    throw InputError(named_at,
                     fmt::format("cannot read {} as {}{}", file.string(),
                                 kinds == GDAL_OF_RASTER ? "a raster" : "a map", gdal_reason()));
  }
  if (is_confined() && dataset->GetMetadataItem("OVERVIEW_FILE", "OVERVIEWS") != nullptr)
    throw InputError(named_at, fmt::format("{} points to another file", file.string()));
  return dataset;
}

OGRLayer& chosen_layer(GDALDataset& dataset, const std::string& name, const Location& named_at) {
  std::vector<std::string> names;
  for (OGRLayer* layer : dataset.GetLayers()) {
    names.emplace_back(layer->GetName());
    if (name.empty() ? dataset.GetLayerCount() == 1 : names.back() == name) return *layer;
  }
  throw InputError(named_at, fmt::format("name one of the layers in {} with 'layer:'; {}",
                                         dataset.GetDescription(), suggestion(name, names)));
}

OGRSpatialReference parse_crs(const std::string& text, const Location& where) {
  start_gdal();
  OGRSpatialReference crs;
  crs.SetAxisMappingStrategy(OAMS_TRADITIONAL_GIS_ORDER);
  if (text.empty()) return crs;
  if (is_confined() && names_a_file(text))
    throw InputError(where, "the CRS of an upload may not name a file");
  const bool is_code = text.find_first_not_of("0123456789") == std::string::npos;
  if (crs.SetFromUserInput((is_code ? "EPSG:" + text : text).c_str(),
                           OGRSpatialReference::SET_FROM_USER_INPUT_LIMITATIONS_get()) !=
      OGRERR_NONE) {
    throw InputError(where, fmt::format("unknown CRS '{}'{}", text,
                                        gdal_reason().find("proj.db") != std::string::npos
                                            ? gdal_reason() + "; check PROJ_LIB and PROJ_DATA"
                                            : "; write it like EPSG:32612, or as WKT"));
  }
  return crs;
}

std::string wkt_of(const OGRSpatialReference* crs) {
  if (crs == nullptr || crs->IsEmpty() || crs->IsLocal() != 0) return "";
  char* text = nullptr;
  crs->exportToWkt(&text);
  std::string wkt = text != nullptr ? text : "";
  CPLFree(text);
  return wkt;
}

std::string wkt_from(const std::string& text, const Location& where) {
  const OGRSpatialReference crs = parse_crs(text, where);
  return wkt_of(&crs);
}

bool crs_differ(const std::string& a, const std::string& b) {
  if (a.empty() || b.empty() || a == b) return false;
  const OGRSpatialReference other = horizontal_crs(b);
  const std::array<const char*, 2> options{"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", nullptr};
  return horizontal_crs(a).IsSame(&other, options.data()) == 0;
}

std::unique_ptr<OGRCoordinateTransformation> transformation(const std::string& from,
                                                            const std::string& to,
                                                            const Location& where) {
  const OGRSpatialReference source = horizontal_crs(from, where);
  const OGRSpatialReference target = horizontal_crs(to, where);
  std::unique_ptr<OGRCoordinateTransformation> found(
      OGRCreateCoordinateTransformation(&source, &target));
  if (!found) {
    throw InputError(where, fmt::format("no transformation leads from {} to {}", source.GetName(),
                                        target.GetName()));
  }
  return found;
}

void transform_points(OGRCoordinateTransformation& way, std::span<double> x, std::span<double> y) {
  std::vector<int> has_worked(x.size());
  way.Transform(static_cast<int>(x.size()), x.data(), y.data(), nullptr, has_worked.data());
  for (std::size_t k = 0; k < x.size(); ++k) {
    if (has_worked[k] == 0 || !std::isfinite(x[k] + y[k])) x[k] = y[k] = NAN;
  }
}

double near_longitude(double longitude, double middle) {
  return std::abs(longitude - middle) <= 180 + 1e-9
             ? longitude
             : longitude - 360 * std::round((longitude - middle) / 360);
}

GeoTransform geo_transform_of(const Grid& grid) {
  return {grid.west, grid.cell_width, 0, grid.north, 0, -grid.cell_height};
}

class ComputedRaster::Band final : public GDALRasterBand {
 public:
  explicit Band(ComputedRaster& raster) : raster_(raster) {
    constexpr int block_side = 256;
    eDataType = raster.layout_.type;
    nBlockXSize = std::min(block_side, raster.GetRasterXSize());
    nBlockYSize = std::min(block_side, raster.GetRasterYSize());
  }

  double GetNoDataValue(int* is_set) override {
    if (is_set != nullptr) *is_set = 1;
    return raster_.layout_.nodata;
  }

  const char* GetUnitType() override { return raster_.units_.c_str(); }
  GDALColorTable* GetColorTable() override { return raster_.palette_.get(); }
  GDALColorInterp GetColorInterpretation() override {
    return raster_.palette_ ? GCI_PaletteIndex : GCI_Undefined;
  }

  CPLErr IReadBlock(int block_col, int block_row, void* block) override {
    const Index shape{1, nBlockYSize, nBlockXSize};
    const Index low = Index{0, block_row, block_col} * shape;
    const Box box = Box{low, low + shape} & Box{{}, raster_.layout_.shape};
    std::vector<double> values(box.volume());
    try {
      raster_.read_(nBand - 1, box, values.data());
    } catch (const std::exception&) {
      raster_.failure_ = std::current_exception();
      return CE_Failure;
    }
    for (double& value : values) value = std::isnan(value) ? raster_.layout_.nodata : value;
    const int size = GDALGetDataTypeSizeBytes(eDataType);
    const std::int64_t cols = box.shape().col;
    for (std::int64_t row = 0; row < box.shape().row; ++row) {
      GDALCopyWords64(&values[row * cols], GDT_Float64, sizeof(double),
                      static_cast<std::byte*>(block) + row * shape.col * size, eDataType, size,
                      cols);
    }
    return CE_None;
  }

 private:
  ComputedRaster& raster_;
};

ComputedRaster::ComputedRaster(Layout layout, Read read)
    : layout_(std::move(layout)), read_(std::move(read)), crs_(parse_crs(layout_.crs)) {
  nRasterXSize = static_cast<int>(layout_.shape.col);
  nRasterYSize = static_cast<int>(layout_.shape.row);
  for (int band = 1; band <= layout_.shape.layer; ++band) SetBand(band, new Band(*this));
}

CPLErr ComputedRaster::GetGeoTransform(double* transform) {
  std::ranges::copy(layout_.transform, transform);
  return CE_None;
}

}  // namespace terrane
