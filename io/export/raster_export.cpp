#include "io/export/raster_export.hpp"

#include <fmt/format.h>

#include <cmath>
#include <numeric>
#include <stdexcept>

#include "io/export/legend.hpp"
#include "io/gis/gdal.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

ComputedRaster::Layout layout_of(const Excerpt& excerpt) {
  const Grid& grid = excerpt.trace.grid();
  if (std::max(grid.shape.row, grid.shape.col) > std::numeric_limits<int>::max()) {
    throw InputError(Location{excerpt.trace.file().string()},
                     "its grid is wider than GDAL can write");
  }
  const Index shape{std::ssize(excerpt.frames) * std::ssize(excerpt.layers), grid.shape.row,
                    grid.shape.col};
  // Not every GIS reads 64-bit integers.
  constexpr std::array types{GDT_Byte, GDT_Byte, GDT_Int32, GDT_Float64, GDT_Float32, GDT_Float64};
  const Type type = excerpt.variable.type == Type::int64 ? Type::float64 : excerpt.variable.type;
  return {shape, geo_transform_of(grid), grid.crs, types.at(static_cast<std::size_t>(type)),
          with_storage(type, []<class T>(T) { return static_cast<double>(fill_value<T>()); })};
}

void read_band(const Excerpt& excerpt, int band, const Box& box, double* values) {
  const std::size_t layers = excerpt.layers.size();
  excerpt.trace.read(excerpt.variable, excerpt.frames[band / layers],
                     box.shifted({excerpt.layers[band % layers], 0, 0}),
                     {values, static_cast<std::size_t>(box.volume())});
}

/// Calls `visit` with all the values of a band, some rows at a time.
void scan_band(const Excerpt& excerpt, int band,
               const std::function<void(std::span<const double>)>& visit) {
  constexpr std::int64_t strip_cells = 1 << 22;
  const Index shape = excerpt.trace.grid().shape;
  const std::int64_t rows = std::max<std::int64_t>(1, strip_cells / shape.col);
  std::vector<double> strip;
  for (std::int64_t row = 0; row < shape.row; row += rows) {
    const Box box{{0, row, 0}, {1, std::min(row + rows, shape.row), shape.col}};
    strip.resize(box.volume());
    read_band(excerpt, band, box, strip.data());
    visit(strip);
  }
}

/// Of the finite values. A GIS that finds none works them out over all, and then a single cell that
/// a fire never reached stretches its colors to infinity.
void add_statistics(const Excerpt& excerpt, GDALRasterBand& band) {
  std::array extremes{infinity, -infinity};
  double count = 0;
  double mean = 0;
  double squares = 0;
  scan_band(excerpt, band.GetBand() - 1, [&](std::span<const double> values) {
    widen(extremes, values);
    for (const double value : values) {
      if (!std::isfinite(value)) continue;
      // Welford's method.
      const double deviation = value - mean;
      mean += deviation / ++count;
      squares += deviation * (value - mean);
    }
  });
  if (count == 0) return;
  const double cells = static_cast<double>(band.GetXSize()) * band.GetYSize();
  for (const auto& [name, value] : {std::pair("MINIMUM", extremes[0]),
                                    {"MAXIMUM", extremes[1]},
                                    {"MEAN", mean},
                                    {"STDDEV", std::sqrt(squares / count)},
                                    {"VALID_PERCENT", 100 * count / cells}})
    band.SetMetadataItem(fmt::format("STATISTICS_{}", name).c_str(),
                         fmt::format("{}", value).c_str());
}

/// The time of each band goes where GDAL puts that of a netCDF file, and where others look for it.
void add_times(const Excerpt& excerpt, GDALDataset& raster) {
  const std::optional<DateTime> start = excerpt.trace.start();
  if (excerpt.trace.times().empty()) return;
  const bool is_stack = excerpt.layers.size() == 1;
  std::vector<double> all;
  for (int k = 0; k < raster.GetRasterCount(); ++k) {
    GDALRasterBand& band = *raster.GetRasterBand(k + 1);
    const double seconds = all.emplace_back(
        excerpt.variable.framed ? excerpt.trace.times()[excerpt.frames[k / excerpt.layers.size()]]
                                : excerpt.trace.times().back());
    if (is_stack) band.SetMetadataItem("NETCDF_DIM_time", fmt::format("{}", seconds).c_str());
    if (!start) continue;
    std::string date = format_date_time(*start + seconds * one_second);
    if (excerpt.variable.framed)
      band.SetDescription(fmt::format("{} ({} UTC)", band.GetDescription(), date).c_str());
    date[date.find(' ')] = 'T';
    band.SetMetadataItem("time", (date + 'Z').c_str());
  }
  if (!is_stack) return;
  constexpr int netcdf_double = 6;
  raster.SetMetadataItem("NETCDF_DIM_EXTRA", "{time}");
  raster.SetMetadataItem("NETCDF_DIM_time_DEF",
                         fmt::format("{{{},{}}}", all.size(), netcdf_double).c_str());
  raster.SetMetadataItem("NETCDF_DIM_time_VALUES",
                         fmt::format("{{{}}}", fmt::join(all, ",")).c_str());
  raster.SetMetadataItem("time#units",
                         (start ? "seconds since " + format_date_time(*start) : "s").c_str());
  if (start) raster.SetMetadataItem("time#calendar", "proleptic_gregorian");
}

GDALColorTable palette_of(const Legend& legend) {
  constexpr int clear = 255;
  GDALColorTable palette;
  for (int k = 0; k <= clear; ++k) {
    const Color color = k < std::ssize(legend.entries()) ? legend.entries()[k].color : Color{};
    const auto byte = [](double share) { return static_cast<short>(std::lround(255 * share)); };
    const GDALColorEntry entry{byte(color.red), byte(color.green), byte(color.blue),
                               byte(k == clear ? 0 : 1)};
    palette.SetColorEntry(k, &entry);
  }
  return palette;
}

/// A GeoTIFF has no place of its own for the names of classes. GIS programs look in a side file,
/// which must not outlive the raster that it was about.
void name_classes(const fs::path& file, const std::vector<std::string>& classes, int bands) {
  const fs::path side_file = fs::path(file) += ".aux.xml";
  fs::remove(side_file);
  if (classes.empty()) return;
  // Names of classes are words, so none needs escaping.
  const std::string names =
      fmt::format("<Category>{}</Category>", fmt::join(classes, "</Category><Category>"));
  std::string text = "<PAMDataset>\n";
  for (int band = 1; band <= bands; ++band) {
    text += fmt::format(
        "  <PAMRasterBand band=\"{}\"><CategoryNames>{}</CategoryNames></PAMRasterBand>\n", band,
        names);
  }
  write_text(side_file, text + "</PAMDataset>\n");
}

/// The copy is made under another name, so a failure leaves an earlier file as it was.
void copy_to(ComputedRaster& raster, const char* driver, std::vector<const char*> options,
             const fs::path& file) {
  const fs::path draft = fs::path(file).replace_extension(".part" + file.extension().string());
  const fs::path draft_crs = fs::path(draft).replace_extension(".prj");
  options.push_back(nullptr);
  start_gdal();
  const CPLConfigOptionSetter no_side_files("GDAL_PAM_ENABLED", "NO", false);
  Dataset copy(GetGDALDriverManager()->GetDriverByName(driver)->CreateCopy(
      fs::absolute(draft).c_str(), &raster, 0, const_cast<char**>(options.data()), nullptr,
      nullptr));
  const bool was_made = copy != nullptr;
  copy.reset();
  if (!was_made || CPLGetLastErrorType() == CE_Failure) {
    fs::remove(draft);
    raster.rethrow_failure();
    throw std::runtime_error(fmt::format("{}: cannot write it{}", file.string(), gdal_reason()));
  }
  fs::rename(draft, file);
  if (fs::exists(draft_crs)) fs::rename(draft_crs, fs::path(file).replace_extension(".prj"));
}

}  // namespace

void write_geotiff(const Excerpt& excerpt, const fs::path& file) {
  const ComputedRaster::Layout layout = layout_of(excerpt);
  constexpr std::int64_t most_tiff_bands = 65535;
  if (layout.shape.layer > most_tiff_bands) {
    throw InputError(Location{file.string()},
                     "a GeoTIFF cannot hold so many bands; pick a frame with --time");
  }
  ComputedRaster raster(layout, [&](int band, const Box& box, double* values) {
    read_band(excerpt, band, box, values);
  });
  const std::vector<std::string>& classes = excerpt.variable.classes;
  int band = 0;
  for (const std::size_t frame : excerpt.frames) {
    for (const std::int64_t layer : excerpt.layers) {
      std::string name = excerpt.variable.name;
      if (excerpt.variable.framed) name += fmt::format(" at {} s", excerpt.trace.times()[frame]);
      if (excerpt.trace.grid().dimensions == 3) name += fmt::format(" in layer {}", layer);
      GDALRasterBand& own = *raster.GetRasterBand(++band);
      own.SetDescription(name.c_str());
      add_statistics(excerpt, own);
      if (classes.empty()) continue;
      std::vector<int> codes(classes.size());
      std::iota(codes.begin(), codes.end(), 0);
      own.SetMetadataItem("flag_values", fmt::format("{{{}}}", fmt::join(codes, ",")).c_str());
      own.SetMetadataItem("flag_meanings", fmt::format("{}", fmt::join(classes, " ")).c_str());
    }
  }
  add_times(excerpt, raster);
  raster.set_units(excerpt.variable.units);
  if (!excerpt.variable.description.empty())
    raster.SetMetadataItem("TIFFTAG_IMAGEDESCRIPTION", excerpt.variable.description.c_str());
  // Only a GeoTIFF of one band can have a palette.
  if (!classes.empty() && band == 1) raster.set_palette(palette_of(excerpt.legend_for({})));
  copy_to(raster, "GTiff", {"COMPRESS=DEFLATE", "TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"},
          file);
  name_classes(file, classes, band);
}

void write_ascii_grid(const Excerpt& excerpt, const fs::path& file) {
  ComputedRaster::Layout layout = layout_of(excerpt);
  const bool is_single = layout.type == GDT_Float32;
  if (std::isnan(layout.nodata)) layout.nodata = -9999;
  ComputedRaster raster(layout, [&](int band, const Box& box, double* values) {
    read_band(excerpt, band, box, values);
    std::replace_if(
        values, values + box.volume(), [](double value) { return std::isinf(value); }, no_value);
  });
  std::vector<const char*> options;
  if (GDALDataTypeIsFloating(layout.type) != 0)
    options = {is_single ? "SIGNIFICANT_DIGITS=9" : "SIGNIFICANT_DIGITS=17"};
  copy_to(raster, "AAIGrid", options, file);
}

void write_image(const Excerpt& excerpt, const fs::path& file) {
  ComputedRaster::Layout layout = layout_of(excerpt);
  std::array<double, 2> extremes{infinity, -infinity};
  scan_band(excerpt, 0, [&](std::span<const double> values) { widen(extremes, values); });
  const Legend legend = excerpt.legend_for(extremes);
  constexpr int clear = 255;
  layout.type = GDT_Byte;
  layout.nodata = clear;
  ComputedRaster raster(layout, [&](int band, const Box& box, double* values) {
    read_band(excerpt, band, box, values);
    for (double& value : std::span(values, box.volume()))
      value = static_cast<double>(legend.entry_of(value).value_or(clear));
  });
  const GDALColorTable palette = palette_of(legend);
  std::string key = legend.heading() + '\n';
  for (int k = 0; k < std::ssize(legend.entries()); ++k) {
    const GDALColorEntry& entry = *palette.GetColorEntry(k);
    key += fmt::format("{} #{:02x}{:02x}{:02x} {}\n", k, entry.c1, entry.c2, entry.c3,
                       legend.entries()[k].label);
  }
  raster.set_palette(palette);
  const auto beside = [&](const char* extension) {
    return fs::path(file).replace_extension(extension);
  };
  const Grid& grid = excerpt.trace.grid();
  write_text(beside(".pgw"), fmt::format("{}\n0\n0\n{}\n{}\n{}\n", grid.cell_width,
                                         -grid.cell_height, grid.x(0), grid.y(0)));
  write_text(beside(".legend.txt"), key);
  if (!grid.crs.empty()) write_text(beside(".prj"), grid.crs);
  copy_to(raster, "PNG", {}, file);
}

}  // namespace terrane
