#include "io/raster_export.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "io/gdal.hpp"
#include "io/legend.hpp"
#include "io/text.hpp"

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
  constexpr std::int64_t most_bands = 65535;
  if (layout.shape.layer > most_bands) {
    throw InputError(Location{file.string()},
                     "a GeoTIFF cannot hold so many bands; pick a frame with --time");
  }
  ComputedRaster raster(layout, [&](int band, const Box& box, double* values) {
    read_band(excerpt, band, box, values);
  });
  int band = 0;
  for (const std::size_t frame : excerpt.frames) {
    for (const std::int64_t layer : excerpt.layers) {
      std::string name = excerpt.variable.name;
      if (excerpt.variable.framed) name += fmt::format(" at {} s", excerpt.trace.times()[frame]);
      if (excerpt.trace.grid().dimensions == 3) name += fmt::format(" in layer {}", layer);
      raster.GetRasterBand(++band)->SetDescription(name.c_str());
    }
  }
  copy_to(raster, "GTiff", {"COMPRESS=DEFLATE", "TILED=YES", "INTERLEAVE=BAND", "BIGTIFF=IF_SAFER"},
          file);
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
  constexpr std::int64_t strip_cells = 1 << 22;
  const Box whole{{}, layout.shape};
  const std::int64_t rows = std::max<std::int64_t>(1, strip_cells / layout.shape.col);
  std::vector<double> strip;
  for (std::int64_t row = 0; row < layout.shape.row; row += rows) {
    const Box box = Box{{0, row, 0}, {1, row + rows, layout.shape.col}} & whole;
    strip.resize(box.volume());
    read_band(excerpt, 0, box, strip.data());
    widen(extremes, strip);
  }
  const Legend legend = excerpt.legend_for(extremes);
  constexpr int clear = 255;
  layout.type = GDT_Byte;
  layout.nodata = clear;
  ComputedRaster raster(layout, [&](int band, const Box& box, double* values) {
    read_band(excerpt, band, box, values);
    for (double& value : std::span(values, box.volume()))
      value = static_cast<double>(legend.entry_of(value).value_or(clear));
  });
  GDALColorTable palette;
  std::string key = legend.heading() + '\n';
  for (int k = 0; k <= clear; ++k) {
    const bool is_used = k < std::ssize(legend.entries());
    const Color color = is_used ? legend.entries()[k].color : Color{};
    const auto byte = [](double share) { return static_cast<short>(std::lround(255 * share)); };
    const GDALColorEntry entry{byte(color.red), byte(color.green), byte(color.blue),
                               byte(k == clear ? 0 : 1)};
    palette.SetColorEntry(k, &entry);
    if (is_used)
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
