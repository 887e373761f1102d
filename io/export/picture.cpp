#include "io/export/picture.hpp"

#include <fmt/format.h>
#include <gdal_alg.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "io/export/drawing.hpp"
#include "io/export/hillshade.hpp"
#include "io/export/legend.hpp"
#include "io/raster/grids.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr double longest_side = 1100;
constexpr int margin = 24;
constexpr int top = 64;
constexpr double legend_width = 230;
constexpr double line_height = 24;

/// A grid's area cut into cells of another number.
Grid recut(Grid grid, Index shape) {
  grid.cell_width *= static_cast<double>(grid.shape.col) / static_cast<double>(shape.col);
  grid.cell_height *= static_cast<double>(grid.shape.row) / static_cast<double>(shape.row);
  grid.shape = shape;
  return grid;
}

Grid pixels_of(const Grid& grid) {
  constexpr std::int64_t thinnest = 16;
  const double width = grid.east() - grid.west;
  const double height = grid.north - grid.south();
  const double scale = longest_side / std::max(width, height);
  return recut(grid, highest({1, std::llround(height * scale), std::llround(width * scale)},
                             {1, thinnest, thinnest}));
}

/// The cell among `count` under the centre of cell `k` among `of`.
std::int64_t under(std::int64_t k, std::int64_t of, std::int64_t count) {
  return (2 * k + 1) * count / (2 * of);
}

struct Samples {
  Index shape;
  std::vector<double> values;
};

/// The map with no more cells than the picture has pixels.
Samples sample(const Excerpt& excerpt, std::size_t frame, Index pixels) {
  const Index cells = excerpt.trace.grid().shape;
  Samples samples{lowest(pixels, cells), {}};
  std::vector<double> row(cells.col);
  for (std::int64_t k = 0; k < samples.shape.row; ++k) {
    const Index first{excerpt.layers.front(), under(k, samples.shape.row, cells.row), 0};
    excerpt.trace.read(excerpt.variable, frame, {first, first + Index{1, 1, cells.col}}, row);
    for (std::int64_t col = 0; col < samples.shape.col; ++col) {
      samples.values.push_back(row[under(col, samples.shape.col, cells.col)]);
    }
  }
  return samples;
}

class Canvas : public Sheet {
 public:
  Canvas(const Grid& pixels, const Legend& legend)
      : Sheet(static_cast<int>(std::max<double>(pixels.shape.col, 400) + 2 * margin + legend_width),
              static_cast<int>(top + margin +
                               std::max<double>(pixels.shape.row + std::int64_t{2} * margin,
                                                line_height * static_cast<double>(
                                                                  legend.entries().size() + 2)))),
        pixels_(pixels),
        width_(static_cast<double>(pixels.shape.col)),
        height_(static_cast<double>(pixels.shape.row)),
        legend_(legend) {
    cairo_translate(pen(), margin, top);
  }

  void draw_map(const Samples& samples, const std::vector<double>& light) const {
    cairo_surface_flush(surface());
    unsigned char* bytes = cairo_image_surface_get_data(surface());
    const std::int64_t stride = cairo_image_surface_get_stride(surface());
    pixels_.box().for_each([&](Index at) {
      const Index cell = per_axis(under, at, pixels_.shape, samples.shape);
      const std::optional<Color> color =
          legend_.color_of(samples.values[flatten(cell, samples.shape)]);
      const double lit = light.empty() ? no_value : light[pixels_.id(at)];
      const Color base = color.value_or(Color{0.93, 0.93, 0.91});
      // Colors are shaded less than bare ground, so that they still match the legend.
      const double shade = std::isnan(lit) ? 1 : 1 + (color ? 0.55 : 0.85) * (lit - 0.8);
      std::uint32_t pixel = 0;
      for (const double part : {base.red, base.green, base.blue}) {
        pixel = pixel << 8 | static_cast<std::uint32_t>(255 * std::clamp(part * shade, 0.0, 1.0));
      }
      std::memcpy(bytes + (at.row + top) * stride + (at.col + margin) * sizeof pixel, &pixel,
                  sizeof pixel);
    });
    cairo_surface_mark_dirty(surface());
    cairo_rectangle(pen(), -0.5, -0.5, width_ + 1, height_ + 1);
    stroke(1);
  }

  void draw_contours(const Samples& samples) const {
    if (legend_.interval() == 0) return;
    const double none = -2;
    std::vector<double> bands(samples.values.size());
    std::ranges::transform(samples.values, bands.begin(), [&](double value) {
      const double last = static_cast<double>(legend_.entries().size()) - 1e-3;
      return std::isfinite(value)
                 ? std::clamp(value / legend_.interval() - legend_.base() / legend_.interval(),
                              1e-3, last)
                 : none;
    });
    trace_contours(samples.shape, bands, none);
    stroke(0.7);
    // Where values end in infinity there is an edge, such as that of a fire.
    std::ranges::transform(samples.values, bands.begin(), [&](double value) {
      return std::isnan(value) ? none : (std::isinf(value) ? 1.5 : 0.5);
    });
    trace_contours(samples.shape, bands, none);
    stroke(1.2);
  }

  void draw_title(const std::string& title) const { write(title, 0, -margin, 20); }

  void draw_legend() const {
    const double left = std::max(width_, 400.0) + margin;
    double baseline = 14;
    write(legend_.heading(), left, baseline, 15);
    if (legend_.entries().empty()) write("no finite value", left, baseline + line_height, 14);
    for (const auto& [color, label] : legend_.entries()) {
      baseline += line_height;
      cairo_rectangle(pen(), left + 0.5, baseline - 14.5, 28, 18);
      set_color(color);
      cairo_fill_preserve(pen());
      stroke(1);
      write(label, left + 38, baseline, 14);
    }
  }

  void draw_scale_bar() const {
    const CrsFacts crs = describe_crs(pixels_.crs);
    const double unit = crs.is_geographic ? 1 : crs.metres_per_unit;
    const double length = round_step(unit * (pixels_.east() - pixels_.west) / 10);
    const double bar = length / unit / pixels_.cell_width;
    const double baseline = height_ + margin + 4;
    cairo_rectangle(pen(), 0, baseline - 8, bar, 5);
    set_color(ink);
    cairo_fill(pen());
    std::string label =
        length >= 1000 ? fmt::format("{:g} km", length / 1000) : fmt::format("{:g} m", length);
    if (crs.is_geographic || pixels_.crs.empty())
      label = fmt::format("{:g} {}", length, crs.is_geographic ? "degrees" : "map units");
    write(label + (crs.name.empty() ? "" : "      " + crs.name + ", north up"), bar + 10, baseline,
          13);
  }

 private:
  /// Adds to the path the lines where `values` cross a whole number.
  void trace_contours(Index shape, std::vector<double>& values, double none) const {
    const auto add_line = [](double /*level*/, int count, double* x, double* y, void* pen) {
      cairo_new_sub_path(static_cast<cairo_t*>(pen));
      for (int k = 0; k < count; ++k) cairo_line_to(static_cast<cairo_t*>(pen), x[k], y[k]);
      return CE_None;
    };
    cairo_save(pen());
    cairo_scale(pen(), width_ / static_cast<double>(shape.col),
                height_ / static_cast<double>(shape.row));
    GDALContourGeneratorH lines = GDAL_CG_Create(
        static_cast<int>(shape.col), static_cast<int>(shape.row), 1, none, 1, 0, add_line, pen());
    for (std::int64_t row = 0; row < shape.row; ++row)
      GDAL_CG_FeedLine(lines, &values[row * shape.col]);
    GDAL_CG_Destroy(lines);
    cairo_restore(pen());
  }

  const Grid& pixels_;
  double width_;
  double height_;
  const Legend& legend_;
};

std::string title_of(const Excerpt& excerpt, std::size_t frame) {
  const TraceVariable& variable = excerpt.variable;
  const std::vector<double>& times = excerpt.trace.times();
  std::string title =
      fmt::format("{}: {}", excerpt.trace.file().stem().string(),
                  variable.description.empty() ? variable.name : variable.description);
  if (title.ends_with('.')) title.pop_back();
  if (excerpt.trace.grid().dimensions == 3)
    title += fmt::format(", layer {}", excerpt.layers.front());
  if (times.empty()) return title;
  return title + ", after " +
         format_duration((variable.framed ? times[frame] : times.back()) * one_second);
}

}  // namespace

void write_picture(const Excerpt& excerpt, const std::optional<MapFileSpec>& terrain,
                   const std::filesystem::path& file) {
  const Grid pixels = pixels_of(excerpt.trace.grid());
  const Samples samples = sample(excerpt, excerpt.frames.front(), pixels.shape);
  const Legend legend = excerpt.legend_for(samples.values);
  const Canvas canvas(pixels, legend);
  canvas.draw_map(samples, terrain ? hillshade(*terrain, pixels) : std::vector<double>{});
  canvas.draw_contours(samples);
  canvas.draw_legend();
  canvas.draw_scale_bar();
  canvas.draw_title(title_of(excerpt, excerpt.frames.front()));
  write_text(file, canvas.png());
}

void write_animation(const Excerpt& excerpt, const std::optional<MapFileSpec>& terrain,
                     const std::filesystem::path& file) {
  const Grid pixels = pixels_of(excerpt.trace.grid());
  std::array<double, 2> extremes{infinity, -infinity};
  for (const std::size_t frame : excerpt.frames)
    widen(extremes, sample(excerpt, frame, pixels.shape).values);
  const Legend legend = excerpt.legend_for(extremes);
  const std::vector<double> light = terrain ? hillshade(*terrain, pixels) : std::vector<double>{};
  // About ten seconds in all, with a pause at the end.
  const int pace = std::clamp(1000 / static_cast<int>(excerpt.frames.size()), 4, 50);
  Animation animation;
  for (const std::size_t frame : excerpt.frames) {
    const Canvas canvas(pixels, legend);
    canvas.draw_map(sample(excerpt, frame, pixels.shape), light);
    canvas.draw_legend();
    canvas.draw_scale_bar();
    canvas.draw_title(title_of(excerpt, frame));
    animation.add(canvas, frame == excerpt.frames.back() ? 200 : pace);
  }
  write_text(file, animation.finish());
}

}  // namespace terrane
