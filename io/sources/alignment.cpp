#include "io/sources/alignment.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/gis/blocks.hpp"
#include "io/raster/grids.hpp"

namespace terrane {
namespace {

std::array<double, 2> finite_range(std::span<const double> values) {
  std::array range{infinity, -infinity};
  for (const double value : values) {
    if (std::isfinite(value)) range = {std::min(range[0], value), std::max(range[1], value)};
  }
  return range;
}

std::int64_t whole_below(double place) {
  return static_cast<std::int64_t>(std::floor(std::clamp(place, -0x1p40, 0x1p40)));
}

}  // namespace

Alignment::Alignment(const RasterFile& file, const Grid& grid, std::vector<std::string>& warnings)
    : file_(file), grid_(grid), shape_(file.shape()), place_(file.place()), window_{{}, shape_} {
  const MapFileSpec& spec = file.spec();
  if (!grid.on_map || !place_.on_map) {
    if (shape_.row != grid.shape.row || shape_.col != grid.shape.col) {
      throw InputError(
          spec.where,
          fmt::format("{} has {} x {} cells and the grid {}, and {} has no place on the "
                      "map to match them by; make the grid 'like:' the raster",
                      spec.file.string(), shape_.row, shape_.col, grid.shape_text(),
                      grid.on_map ? "the raster" : "the grid"));
    }
    offset_ = Index{};
    return;
  }
  settle_crs(warnings);
  const double farthest =
      std::max(std::abs(place_.to_map({0.5, 0.5}).y),
               std::abs(place_.to_map({0.5, static_cast<double>(shape_.row) - 0.5}).y));
  if (is_in_degrees_ && farthest > 90.5 && !file.place().crs.empty()) {
    warnings.push_back(spec.where.say(fmt::format(
        "warning: {} has cells at latitude {:.6g}, so its CRS or its cell size is wrong; "
        "check it, and give the right 'crs:'",
        spec.file.string(), farthest)));
  }
  if (is_in_degrees_ && !place_.mesh) bring_to_grids_longitudes();
  find_offset();
  measure_reach();
  if (file.place().crs.empty() && !reprojects() && !grid.crs.empty() && !offset_) {
    warnings.push_back(spec.where.say(fmt::format(
        "warning: {} names no CRS, so it is taken to be in the grid's, {}; give its 'crs:'",
        spec.file.string(), describe_crs(grid.crs).name)));
  }
}

void Alignment::settle_crs(std::vector<std::string>& warnings) {
  const MapFileSpec& spec = file_.spec();
  is_grid_in_degrees_ = describe_crs(grid_.crs).is_geographic;
  if (place_.crs.empty()) {
    const Planar first = place_.to_map({});
    const Planar last =
        place_.to_map({static_cast<double>(shape_.col), static_cast<double>(shape_.row)});
    const bool may_be_degrees = std::max(std::abs(first.x), std::abs(last.x)) <= 362 &&
                                std::max(std::abs(first.y), std::abs(last.y)) <= 92;
    const bool misses_grid = last.x <= grid_.west || first.x >= grid_.east() ||
                             first.y <= grid_.south() || last.y >= grid_.north;
    place_.crs = grid_.crs;
    if (may_be_degrees && misses_grid && !grid_.crs.empty() && !is_grid_in_degrees_) {
      place_.crs = wkt_from("EPSG:4326");
      warnings.push_back(spec.where.say(
          fmt::format("warning: {} names no CRS and looks to be in degrees, so WGS 84 is assumed; "
                      "confirm that with 'crs: EPSG:4326'",
                      spec.file.string())));
    }
  }
  is_in_degrees_ = describe_crs(place_.crs).is_geographic;
  if (!crs_differ(place_.crs, grid_.crs)) {
    is_grid_in_degrees_ = is_in_degrees_;
    return;
  }
  to_raster_ = transformation(grid_.crs, place_.crs, spec.where);
  to_grid_ = transformation(place_.crs, grid_.crs, spec.where);
}

std::array<std::vector<double>, 2> Alignment::lattice(double inset) const {
  constexpr int steps = 32;
  std::array<std::vector<double>, 2> points;
  Box{{}, {1, steps + 1, steps + 1}}.for_each([&](Index at) {
    points[0].push_back(std::lerp(inset, static_cast<double>(grid_.shape.col) - inset,
                                  static_cast<double>(at.col) / steps));
    points[1].push_back(std::lerp(inset, static_cast<double>(grid_.shape.row) - inset,
                                  static_cast<double>(at.row) / steps));
  });
  return points;
}

void Alignment::bring_to_grids_longitudes() {
  std::array middle{static_cast<double>(grid_.shape.col) / 2,
                    static_cast<double>(grid_.shape.row) / 2};
  project({&middle[0], 1}, {&middle[1], 1});
  if (!std::isfinite(middle[0])) return;
  meridian_ = middle[0];
  auto [x, y] = lattice(0);
  project(x, y);
  const auto [west, east] = finite_range(x);
  // A grid that holds a pole, or most of the globe, has a seam somewhere in any case. GDAL's warper
  // knows how to cross it only where it is the raster's own.
  if (reprojects() && !is_grid_in_degrees_ && east - west > 180) {
    meridian_ =
        place_.to_map({static_cast<double>(shape_.col) / 2, static_cast<double>(shape_.row) / 2}).x;
    goes_round_ = true;
    return;
  }

  GeoTransform& transform = place_.transform;
  const auto cols = static_cast<double>(shape_.col);
  const double turns = std::round(
      (*meridian_ - place_.to_map({cols / 2, static_cast<double>(shape_.row) / 2}).x) / 360);
  transform[0] += 360 * turns;
  for (double& edge : place_.x_edges) edge += 360 * turns;

  // Interpolation reaches a cell or two beyond the grid.
  constexpr double margin = 3;
  const double period = 360 / transform[1];
  const double first = (west - transform[0]) / transform[1] - margin;
  const double last = (east - transform[0]) / transform[1] + margin;
  const bool meets_it_again =
      (first < 0 && first + period < cols) || (last > cols && last > period);
  if (!meets_it_again || place_.is_turned() || !place_.x_edges.empty() || period < 1 ||
      std::abs(period - std::round(period)) > 0.02 || last - first > INT32_MAX / 2)
    return;
  period_ = std::llround(period);
  first_col_ = whole_below(first);
  shape_.col = whole_below(last) + 1 - first_col_;
  transform[0] += static_cast<double>(first_col_) * transform[1];
}

void Alignment::find_offset() {
  constexpr double tolerance = 1e-4;  // In cells, anywhere on the grid.
  if (!place_.is_plain() || reprojects()) return;
  const Planar first = place_.to_cell({grid_.west, grid_.north});
  const Planar last = place_.to_cell({grid_.east(), grid_.south()});
  const Planar whole{std::round(first.x), std::round(first.y)};
  const std::array misses{first.x - whole.x, first.y - whole.y,
                          last.x - whole.x - static_cast<double>(grid_.shape.col),
                          last.y - whole.y - static_cast<double>(grid_.shape.row)};
  if (std::ranges::all_of(misses, [](double miss) { return std::abs(miss) < tolerance; }) &&
      std::abs(whole.x) + std::abs(whole.y) < 0x1p50)
    offset_ = Index{0, std::llround(whole.y), std::llround(whole.x)};
}

void Alignment::measure_reach() {
  auto [cols, rows] = lattice(0.5);
  to_raster(cols, rows);
  for (std::size_t k = 0; k < cols.size() && covers_grid_; ++k) {
    covers_grid_ = std::isfinite(cols[k] + rows[k]);
    if (!covers_grid_) break;
    Index at{0, whole_below(rows[k]), whole_below(cols[k])};
    if (period_ > 0) at.col = ((at.col + first_col_) % period_ + period_) % period_;
    covers_grid_ = Box{{}, file_.shape()}.contains(at);
  }
  window_ = {{}, shape_};
  if (goes_round_) return;
  auto [across, down] = lattice(0);
  to_raster(across, down);
  const auto [west, east] = finite_range(across);
  const auto [north, south] = finite_range(down);
  // The grid's border may bulge between the points.
  const std::int64_t margin = 2 + whole_below(std::max({east - west, south - north, 0.0}) / 16);
  window_ =
      Box{{0, whole_below(north), whole_below(west)}, {1, whole_below(south), whole_below(east)}}
          .grown({0, margin, margin}) &
      Box{{}, shape_};
}

std::array<double, 2> Alignment::spans() const {
  const auto at = [&](double across, double down) {
    const double col = across * static_cast<double>(grid_.shape.col);
    const double row = down * static_cast<double>(grid_.shape.row);
    std::array x{col, col + 1, col};
    std::array y{row, row, row + 1};
    to_raster(x, y);
    const std::array found{std::hypot(x[1] - x[0], y[1] - y[0]),
                           std::hypot(x[2] - x[0], y[2] - y[0])};
    return std::isnormal(found[0] * found[1]) ? found : std::array{1.0, 1.0};
  };
  const std::array middle = at(0.5, 0.5);
  const std::array aside = at(0.2, 0.2);
  // The middle of a polar grid is the one cell that spans every longitude.
  const bool is_at_pole = is_in_degrees_ && !is_grid_in_degrees_ && !place_.mesh &&
                          std::max(middle[0], middle[1]) * std::abs(place_.transform[1]) > 30;
  return is_at_pole ? aside : middle;
}

void Alignment::read(int band, const Box& box, double* values) const {
  const Box whole{{}, file_.shape()};
  if (period_ == 0 && (box & whole) == box) return file_.read(band, box, values);
  std::fill_n(values, box.volume(), no_value);
  std::vector<double> part;
  const auto copy = [&](std::int64_t shift, const Box& usable) {
    const Box inside = box.shifted({0, 0, shift}) & usable;
    if (inside.empty()) return;
    part.resize(inside.volume());
    file_.read(band, inside, part.data());
    copy_overlap(part.data(), inside.shifted({0, 0, -shift}), values, box);
  };
  if (period_ == 0) return copy(0, whole);
  // Some files repeat their first column at 360 degrees.
  const Box one_turn = whole & Box{{}, {1, shape_.row, period_}};
  const auto turn_of = [&](std::int64_t col) {
    return whole_below(static_cast<double>(first_col_ + col) / static_cast<double>(period_));
  };
  for (std::int64_t turn = turn_of(box.low.col); turn <= turn_of(box.high.col - 1); ++turn)
    copy(first_col_ - turn * period_, one_turn);
}

void Alignment::project(std::span<double> x, std::span<double> y) const {
  for (double& col : x) col = grid_.west + col * grid_.cell_width;
  for (double& row : y) row = grid_.north - row * grid_.cell_height;
  if (!reprojects()) return;
  transform_points(*to_raster_, x, y);
  if (!meridian_) return;
  for (double& longitude : x) longitude = near_longitude(longitude, *meridian_);
}

void Alignment::to_raster(std::span<double> cols, std::span<double> rows) const {
  project(cols, rows);
  for (std::size_t k = 0; k < cols.size(); ++k) {
    const Planar cell = place_.to_cell({cols[k], rows[k]});
    std::tie(cols[k], rows[k]) = std::pair(cell.x, cell.y);
  }
}

void Alignment::to_grid(std::span<double> cols, std::span<double> rows) const {
  for (std::size_t k = 0; k < cols.size(); ++k) {
    const Planar point = place_.to_map({cols[k], rows[k]});
    std::tie(cols[k], rows[k]) = std::pair(point.x, point.y);
  }
  if (reprojects()) transform_points(*to_grid_, cols, rows);
  const bool may_be_a_turn_off = is_grid_in_degrees_ && (reprojects() || place_.mesh);
  for (double& x : cols) {
    if (may_be_a_turn_off) x = near_longitude(x, std::midpoint(grid_.west, grid_.east()));
    x = (x - grid_.west) / grid_.cell_width;
  }
  for (double& y : rows) y = (grid_.north - y) / grid_.cell_height;
}

}  // namespace terrane
