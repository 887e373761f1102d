#include "io/raster/grids.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/raster/raster_file.hpp"

namespace terrane {
namespace {

using Bounds = std::array<double, 4>;

struct Frame {
  Bounds bounds;
  std::array<double, 2> cell;
};

/// The north-up frame that holds a raster in the grid's CRS. A raster that has to be turned or
/// reprojected gets square cells of about its own area.
Frame frame_of(const RasterFile& file, const std::string& crs, const Location& where) {
  constexpr int steps = 32;
  const Georeference& place = file.place();
  const auto cols = static_cast<double>(file.shape().col);
  const auto rows = static_cast<double>(file.shape().row);
  const auto to_grid = crs_differ(place.crs, crs) ? transformation(place.crs, crs, where) : nullptr;
  // Longitudes run on past 180 degrees where the raster does.
  const bool may_jump = (to_grid || place.mesh) && describe_crs(crs).is_geographic &&
                        !(describe_crs(place.crs).is_geographic && place.is_plain() &&
                          cols * place.transform[1] > 180);
  std::optional<double> meridian;
  const auto locate = [&](double col, double row) {
    auto [x, y] = place.to_map({col, row});
    if (!std::isfinite(x + y) || (to_grid && to_grid->Transform(1, &x, &y) == 0)) {
      throw InputError(where,
                       fmt::format("{} reaches beyond where the grid's CRS is defined; choose "
                                   "another 'crs'",
                                   file.spec().file.string()));
    }
    if (meridian) x = near_longitude(x, *meridian);
    return std::array{x, y};
  };
  if (may_jump) meridian = locate(cols / 2, rows / 2)[0];
  Frame frame{{infinity, infinity, -infinity, -infinity},
              {std::abs(place.transform[1]), std::abs(place.transform[5])}};
  Box{{}, {1, steps + 1, steps + 1}}.for_each([&](Index at) {
    const auto [x, y] = locate(cols * static_cast<double>(at.col) / steps,
                               rows * static_cast<double>(at.row) / steps);
    Bounds& b = frame.bounds;
    b = {std::min(b[0], x), std::min(b[1], y), std::max(b[2], x), std::max(b[3], y)};
  });
  if (to_grid || place.is_turned()) {
    const auto [x, y] = locate(cols / 2, rows / 2);
    const auto east = locate(cols / 2 + 1, rows / 2);
    const auto south = locate(cols / 2, rows / 2 + 1);
    const double side =
        std::sqrt(std::abs((east[0] - x) * (south[1] - y) - (east[1] - y) * (south[0] - x)));
    frame.cell = {side, side};
  }
  return frame;
}

void check_size(double cells, const GridSpec& spec) {
  if (cells < 0x1p50) return;
  throw InputError(spec.where,
                   fmt::format("grid '{}' would have {:.3g} cells, which no memory holds; make "
                               "its cells larger or its extent smaller",
                               spec.name, cells));
}

/// Bounds that are not a whole number of cells grow to the east and the south.
Index shape_within(const Frame& frame, const GridSpec& spec) {
  constexpr double slack = 1e-6;
  const auto& [west, south, east, north] = frame.bounds;
  const double cols = std::max(1.0, std::ceil((east - west) / frame.cell[0] - slack));
  const double rows = std::max(1.0, std::ceil((north - south) / frame.cell[1] - slack));
  check_size(rows * cols, spec);
  return {1, static_cast<std::int64_t>(rows), static_cast<std::int64_t>(cols)};
}

Index shape_given(const GridSpec& spec) {
  std::array<std::int64_t, 3> sides{1, 1, 1};
  std::ranges::copy_backward(spec.shape, sides.end());
  check_size(
      static_cast<double>(sides[0]) * static_cast<double>(sides[1]) * static_cast<double>(sides[2]),
      spec);
  return {sides[0], sides[1], sides[2]};
}

}  // namespace

Grid make_grid(const GridSpec& spec) {
  Grid grid;
  if (!spec.crs.empty()) grid.crs = wkt_from(spec.crs, spec.where);
  Frame frame{{}, {1, 1}};
  if (!spec.like.empty()) {
    const RasterFile file = RasterFile::for_its_grid(spec.like, spec.where);
    if (spec.crs.empty()) grid.crs = file.place().crs;
    grid.on_map = file.place().on_map;
    frame = frame_of(file, grid.crs, spec.where);
  }
  frame = {spec.bounds.value_or(frame.bounds), spec.cell.value_or(frame.cell)};
  grid.on_map = grid.on_map || spec.bounds;
  if (frame.bounds[0] > frame.bounds[2]) {
    if (!describe_crs(grid.crs).is_geographic)
      throw InputError(spec.where,
                       "'bounds' must be [west, south, east, north], with west below east");
    frame.bounds[2] += 360;
  }

  if (spec.shape.empty()) {
    grid.shape = shape_within(frame, spec);
  } else {
    grid.shape = shape_given(spec);
    grid.dimensions = static_cast<int>(spec.shape.size());
    const auto rows = static_cast<double>(grid.shape.row);
    if (spec.like.empty() && !spec.bounds) {
      frame.bounds[3] = rows * frame.cell[1];
    } else {
      frame.cell = {(frame.bounds[2] - frame.bounds[0]) / static_cast<double>(grid.shape.col),
                    (frame.bounds[3] - frame.bounds[1]) / rows};
    }
  }
  grid.west = frame.bounds[0];
  grid.north = frame.bounds[3];
  grid.cell_width = frame.cell[0];
  grid.cell_height = frame.cell[1];
  return grid;
}

Projection projection_between(const Grid& source, const Grid& target, const Location& where) {
  if (!crs_differ(source.crs, target.crs)) return {};
  const auto transform = [&](const Grid& from, const Grid& to) -> Projection::Transform {
    const std::optional<double> meridian = describe_crs(to.crs).is_geographic
                                               ? std::optional((to.west + to.east()) / 2)
                                               : std::nullopt;
    return [way = std::shared_ptr(transformation(from.crs, to.crs, where)), meridian](
               std::span<double> x, std::span<double> y) {
      transform_points(*way, x, y);
      // PROJ counts longitudes to 180, and the grid may count them to 360.
      for (double& longitude : meridian ? x : std::span<double>())
        longitude = near_longitude(longitude, *meridian);
    };
  };
  return {transform(target, source), transform(source, target)};
}

std::optional<Index> cell_at(const Grid& grid, double x, double y) {
  if (!(x >= grid.west && x <= grid.east() && y >= grid.south() && y <= grid.north))
    return std::nullopt;
  const Index at{0, static_cast<std::int64_t>((grid.north - y) / grid.cell_height),
                 static_cast<std::int64_t>((x - grid.west) / grid.cell_width)};
  return lowest(at, grid.shape - Index{1, 1, 1});
}

std::string extent_text(const Grid& grid) {
  return fmt::format("which spans x {:.10g} to {:.10g} and y {:.10g} to {:.10g}", grid.west,
                     grid.east(), grid.south(), grid.north);
}

}  // namespace terrane
