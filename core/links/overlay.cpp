#include "core/links/overlay.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "core/base/variable.hpp"

namespace terrane {
namespace {

constexpr std::array<std::int64_t Index::*, 3> axis_of{&Index::layer, &Index::row, &Index::col};

/// Edges that meet but for rounding leave no sliver.
double snapped(double place) {
  return std::abs(place - std::round(place)) < 1e-7 ? std::round(place) : place;
}

std::int64_t cell_below(double place) {
  return static_cast<std::int64_t>(std::floor(std::clamp(place, -0x1p50, 0x1p50)));
}
std::int64_t cell_above(double place) { return -cell_below(-place); }

double sine_of_latitude(const Grid& grid, double row) {
  return std::sin(std::clamp(grid.north - row * grid.cell_height, -90.0, 90.0) * std::numbers::pi /
                  180);
}

/// The flat box around the points that are finite.
Box box_around(std::span<const double> cols, std::span<const double> rows) {
  std::array<double, 4> ends{infinity, -infinity, infinity, -infinity};
  for (std::size_t k = 0; k < cols.size(); ++k) {
    if (!std::isfinite(cols[k] + rows[k])) continue;
    ends = {std::min(ends[0], rows[k]), std::max(ends[1], rows[k]), std::min(ends[2], cols[k]),
            std::max(ends[3], cols[k])};
  }
  return {{0, cell_below(ends[0]), cell_below(ends[2])},
          {1, cell_above(ends[1]), cell_above(ends[3])}};
}

Box with_layers(Box flat, const Box& layers) {
  flat.low.layer = layers.low.layer;
  flat.high.layer = layers.high.layer;
  return flat;
}

/// The part of a polygon's side within one row.
struct Side {
  double west;
  double east;
  double height;  ///< Signed by its direction.

  /// The signed area of the cell in column `col` that lies west of it.
  double area_west(double col) const {
    const double from = west - col;
    const double to = east - col;
    const double a = std::clamp(from, 0.0, 1.0);
    const double b = std::clamp(to, 0.0, 1.0);
    if (a == b) return height * a;
    return height * ((b - a) * (a + b) / 2 + std::max(0.0, to - 1)) / (to - from);
  }
};

/// Calls `visit(row, col, area)` for the cells of `within` that a polygon covers a part of.
void cover(std::span<const double> cols, std::span<const double> rows, const Box& within,
           std::vector<Side>& sides, auto visit) {
  constexpr double least_area = 1e-13;
  const Box box = box_around(cols, rows) & with_layers(within, {{}, {1, 1, 1}});
  for (std::int64_t row = box.low.row; row < box.high.row; ++row) {
    sides.clear();
    for (std::size_t k = 0, before = cols.size() - 1; k < cols.size(); before = k++) {
      const double y0 = rows[before] - static_cast<double>(row);
      const double y1 = rows[k] - static_cast<double>(row);
      const double top = std::clamp(y0, 0.0, 1.0);
      const double bottom = std::clamp(y1, 0.0, 1.0);
      if (top == bottom) continue;
      const auto col_at = [&](double y) {
        return std::lerp(cols[before], cols[k], (y - y0) / (y1 - y0));
      };
      sides.push_back({std::min(col_at(top), col_at(bottom)), std::max(col_at(top), col_at(bottom)),
                       bottom - top});
    }
    for (std::int64_t col = box.low.col; col < box.high.col; ++col) {
      double area = 0;
      for (const Side& side : sides) area += side.area_west(static_cast<double>(col));
      if (std::abs(area) > least_area) visit(row, col, std::abs(area));
    }
  }
}

/// Weights within one layer, repeated for the layers that meet.
Weights in_layers(const Weights& layers, const Weights& flat, std::int64_t cells_in_layer) {
  Weights all;
  for (std::size_t layer = 0; layer + 1 < layers.starts.size(); ++layer) {
    for (std::size_t cell = 0; cell + 1 < flat.starts.size(); ++cell) {
      for (std::uint32_t i = layers.starts[layer]; i < layers.starts[layer + 1]; ++i) {
        for (std::uint32_t k = flat.starts[cell]; k < flat.starts[cell + 1]; ++k) {
          all.add(layers.cells[i] * cells_in_layer + flat.cells[k],
                  layers.shares[i] * flat.shares[k]);
        }
      }
      all.end_target();
    }
  }
  return all;
}

}  // namespace

double area_on_sphere(const Grid& grid, std::int64_t row) {
  return sine_of_latitude(grid, static_cast<double>(row)) -
         sine_of_latitude(grid, static_cast<double>(row + 1));
}

Overlay::Overlay(const Box& source, const Box& target)
    : source_box_(source), target_box_(target), near_source_(target) {
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    const auto along_axis = [&](Index index) { return static_cast<double>(index.*axis_of[axis]); };
    const double step = along_axis(source.shape()) / along_axis(target.shape());
    axes_[axis] = {along_axis(source.low) - step * along_axis(target.low), step};
    ratio_ *= std::max(1.0, step);
  }
}

Overlay::Overlay(const Grid& source, const Grid& target, bool source_in_degrees,
                 Projection projection)
    : Overlay(source.box(), target.box()) {
  source_ = source;
  target_ = target;
  in_degrees_ = source_in_degrees;
  projection_ = std::move(projection);
  ratio_ = std::max(1.0, axes_[0].step);
  if (!is_separable()) {
    measure_projection();
    return;
  }
  // One grid may count longitudes to 180, and the other to 360.
  const double apart = (target.west + target.east() - source.west - source.east()) / 2;
  const bool is_lapped =
      in_degrees_ && (target.west >= source.east() || target.east() <= source.west);
  axes_[1] = {(source.north - target.north) / source.cell_height,
              target.cell_height / source.cell_height};
  axes_[2] = {(target.west - (is_lapped ? 360 * std::round(apart / 360) : 0) - source.west) /
                  source.cell_width,
              target.cell_width / source.cell_width};
  ratio_ *= std::max(1.0, axes_[1].step) * std::max(1.0, axes_[2].step);
}

void Overlay::measure_projection() {
  constexpr int samples = 32;
  Points points;
  Box{{}, {1, samples + 1, samples + 1}}.for_each([&](Index at) {
    points.add(std::lerp(source_.west, source_.east(), 1.0 * at.col / samples),
               std::lerp(source_.north, source_.south(), 1.0 * at.row / samples));
  });
  projection_.to_target(points.col, points.row);
  for (double& x : points.col) x = (x - target_.west) / target_.cell_width;
  for (double& y : points.row) y = (target_.north - y) / target_.cell_height;
  const Box near = box_around(points.col, points.row);
  const std::int64_t margin = 1 + std::max(near.shape().row, near.shape().col) / samples;
  near_source_ = with_layers(near.grown({0, margin, margin}), target_box_) & target_box_;
  if (near_source_.empty()) return;

  const auto cell_at = [&](std::int64_t part) {
    const Index at = near_source_.low +
                     Index{0, near_source_.shape().row / part, near_source_.shape().col / part};
    return outline({at, at + Index{1, 1, 1}}, 2);
  };
  Points cell = cell_at(2);
  // The middle of a polar grid, or a cell on the seam, is no measure of the others.
  if (const auto [west, east] = std::ranges::minmax(cell.col);
      in_degrees_ && east - west > columns_in_a_turn() / 8)
    cell = cell_at(3);
  const auto gap = [&](std::size_t a, std::size_t b) {
    return std::hypot(cell.col[a] - cell.col[b], cell.row[a] - cell.row[b]);
  };
  double bulge = 0;
  for (const std::size_t k : {0, 2}) {
    bulge = std::max(bulge, std::hypot(cell.col[k + 1] - (cell.col[k] + cell.col[k + 2]) / 2,
                                       cell.row[k + 1] - (cell.row[k] + cell.row[k + 2]) / 2) /
                                gap(k, k + 2));
  }
  constexpr double tolerance = 1e-6;  // Of a side's length.
  constexpr double most_parts = 64;
  if (!std::isfinite(gap(0, 2) + gap(2, 4) + bulge)) return;
  ratio_ *= std::max(1.0, gap(0, 2)) * std::max(1.0, gap(2, 4));
  parts_ = cell_above(std::clamp(std::sqrt(bulge / tolerance), 1.0, most_parts));
}

/// Within a row in degrees, equal steps of the result are equal areas.
double Overlay::by_area(double row) const {
  const double first = std::floor(row);
  if (!in_degrees_ || row == first || !std::isfinite(row)) return row;
  const double area = area_on_sphere(source_, cell_below(row));
  return area > 0
             ? first + (sine_of_latitude(source_, first) - sine_of_latitude(source_, row)) / area
             : row;
}

std::vector<double> Overlay::shifts_onto_source(double west, double east) const {
  const double turn = snapped(columns_in_a_turn());
  std::vector<double> shifts;
  for (const double shift : {-turn, 0.0, turn}) {
    if (in_degrees_ && snapped(east + shift) > 0 &&
        snapped(west + shift) < static_cast<double>(source_.shape.col))
      shifts.push_back(shift);
  }
  return shifts.empty() ? std::vector{0.0} : shifts;
}

double Overlay::edge(std::size_t axis, double place) const {
  const double edge = snapped(axes_[axis].origin + place * axes_[axis].step);
  return axis == 1 ? by_area(edge) : edge;
}

void Overlay::project(Points& points) const {
  for (double& col : points.col) col = target_.west + col * target_.cell_width;
  for (double& row : points.row) row = target_.north - row * target_.cell_height;
  projection_.to_source(points.col, points.row);
  const double middle = (source_.west + source_.east()) / 2;
  for (double& x : points.col) {
    x = snapped((x - (in_degrees_ ? 360 * std::round((x - middle) / 360) : 0) - source_.west) /
                source_.cell_width);
  }
  for (double& y : points.row) y = by_area(snapped((source_.north - y) / source_.cell_height));
}

/// A polygon across the source's seam has corners at both ends of the source. This makes it one
/// piece, which may stick out at either end.
///
/// In degrees a pole is not a point but a whole line. So a corner on a pole becomes a stretch of
/// that line, and a polygon that goes right round a pole is closed along it.
void Overlay::unwrap(Points& polygon) const {
  const double turn = columns_in_a_turn();
  const std::array poles{(source_.north - 90) / source_.cell_height,
                         (source_.north + 90) / source_.cell_height};
  const auto pole_near = [&](double row) { return poles[row < (poles[0] + poles[1]) / 2 ? 0 : 1]; };
  const auto is_on_pole = [&](double row) { return std::abs(row - pole_near(row)) < 1e-9 * turn; };
  const std::size_t count = polygon.row.size();
  const std::size_t first = std::ranges::find_if(polygon.row, is_on_pole) - polygon.row.begin();
  Points whole;
  const auto add = [&](std::size_t k) {
    const double col = polygon.col[k % count];
    const double before = whole.col.empty() ? col : whole.col.back();
    whole.add(col - turn * std::round((col - before) / turn), polygon.row[k % count]);
  };
  for (std::size_t k = first + 1; k <= first + count; ++k) {
    if (!is_on_pole(polygon.row[k % count])) add(k);
  }
  if (whole.col.empty()) return;
  if (first == count) {
    if (std::abs(whole.col.back() - whole.col.front()) <= turn / 2) {
      polygon = std::move(whole);
      return;
    }
    add(first + 1);
  }
  const double pole = pole_near(whole.row.front());
  whole.add(whole.col.back(), pole);
  whole.add(whole.col.front(), pole);
  polygon = std::move(whole);
}

/// Clockwise from the north-west corner, projected.
Overlay::Points Overlay::outline(const Box& box, std::int64_t parts) const {
  Points points;
  Index at{0, box.low.row * parts, box.low.col * parts};
  for (const Index step : {Index{0, 0, 1}, Index{0, 1, 0}, Index{0, 0, -1}, Index{0, -1, 0}}) {
    for (std::int64_t k = 0; k < parts * (step.row != 0 ? box.shape().row : box.shape().col);
         ++k, at = at + step) {
      points.add(static_cast<double>(at.col) / static_cast<double>(parts),
                 static_cast<double>(at.row) / static_cast<double>(parts));
    }
  }
  project(points);
  return points;
}

Box Overlay::reach(const Box& target) const {
  const Box near = target & near_source_;
  if (near.empty()) return {};
  Box box;
  for (std::size_t axis = 0; axis < axes_.size(); ++axis) {
    box.low.*axis_of[axis] = cell_below(edge(axis, static_cast<double>(near.low.*axis_of[axis])));
    box.high.*axis_of[axis] = cell_above(edge(axis, static_cast<double>(near.high.*axis_of[axis])));
  }
  if (is_separable()) {
    const double west = edge(2, static_cast<double>(near.low.col));
    const double east = edge(2, static_cast<double>(near.high.col));
    const std::vector<double> shifts = shifts_onto_source(west, east);
    box.low.col = cell_below(snapped(west + shifts.front()));
    box.high.col = cell_above(snapped(east + shifts.back()));
    return box & source_box_;
  }
  Points points = outline(near, parts_);
  const auto is_finite = [](double place) { return std::isfinite(place); };
  if (in_degrees_ && std::ranges::all_of(points.col, is_finite)) unwrap(points);
  box = with_layers(box_around(points.col, points.row).grown({0, 1, 1}), box);
  if (in_degrees_) {
    const std::vector<double> shifts =
        shifts_onto_source(static_cast<double>(box.low.col), static_cast<double>(box.high.col));
    box.low.col += cell_below(shifts.front());
    box.high.col += cell_above(shifts.back());
  }
  return box & source_box_;
}

Weights Overlay::along(std::size_t axis, const Box& target, const Box& source) const {
  const auto member = axis_of[axis];
  Weights weights;
  for (std::int64_t k = target.low.*member; k < target.high.*member; ++k) {
    const auto add = [&](double from, double to) {
      for (std::int64_t cell = std::max(cell_below(from), source.low.*member);
           cell < std::min(cell_above(to), source.high.*member); ++cell) {
        const double share =
            std::min(to, static_cast<double>(cell + 1)) - std::max(from, static_cast<double>(cell));
        if (share > 0) weights.add(cell - source.low.*member, share);
      }
    };
    const double from = edge(axis, static_cast<double>(k));
    const double to = edge(axis, static_cast<double>(k + 1));
    if (axis == 2 && in_degrees_) {
      for (const double shift : shifts_onto_source(from, to))
        add(snapped(from + shift), snapped(to + shift));
    } else {
      add(from, to);
    }
    weights.end_target();
  }
  return weights;
}

Weights Overlay::weigh(const Box& target, const Box& source) const {
  const Index shape = source.shape();
  return in_layers(along(0, target, source),
                   is_separable()
                       ? in_layers(along(1, target, source), along(2, target, source), shape.col)
                       : weigh_projected(target, source),
                   shape.row * shape.col);
}

/// Neighboring cells share the points of their sides, so a source cell's shares add up to 1.
Weights Overlay::weigh_projected(const Box& target, const Box& source) const {
  const Box flat = with_layers(target, {{}, {1, 1, 1}});
  const Index corners = flat.shape() + Index{0, 1, 1};
  // For each corner: itself, then the points on the sides that go east and south from it.
  const std::int64_t each = 2 * parts_ - 1;
  Points lattice;
  Box{flat.low, flat.low + corners}.for_each([&](Index at) {
    const auto place = [&](std::int64_t whole, std::int64_t part) {
      return static_cast<double>(whole * parts_ + part) / static_cast<double>(parts_);
    };
    for (std::int64_t k = 0; k < parts_; ++k) lattice.add(place(at.col, k), place(at.row, 0));
    for (std::int64_t k = 1; k < parts_; ++k) lattice.add(place(at.col, 0), place(at.row, k));
  });
  project(lattice);

  Weights weights;
  Points polygon;
  std::vector<Side> sides;
  flat.for_each([&](Index at) {
    polygon.col.clear();
    polygon.row.clear();
    bool is_whole = near_source_.contains({near_source_.low.layer, at.row, at.col});
    const auto add = [&](Index corner, std::int64_t point) {
      const std::int64_t k = flatten(at - flat.low + corner, corners) * each + point;
      polygon.add(lattice.col[k], lattice.row[k]);
      is_whole = is_whole && std::isfinite(lattice.col[k] + lattice.row[k]);
    };
    for (std::int64_t k = 0; k < parts_; ++k) add({}, k);
    for (std::int64_t k = 0; k < parts_; ++k) add({0, 0, 1}, k == 0 ? 0 : parts_ - 1 + k);
    add({0, 1, 1}, 0);
    for (std::int64_t k = parts_; k-- > 0;) add({0, 1, 0}, k);
    for (std::int64_t k = parts_; k-- > 1;) add({}, parts_ - 1 + k);
    const auto add_weight = [&](std::int64_t row, std::int64_t col, double area) {
      weights.add((row - source.low.row) * source.shape().col + col - source.low.col, area);
    };
    if (is_whole && in_degrees_) {
      unwrap(polygon);
      const auto [west, east] = std::ranges::minmax(polygon.col);
      for (const double shift : shifts_onto_source(west, east)) {
        std::vector<double> cols = polygon.col;
        for (double& col : cols) col += shift;
        cover(cols, polygon.row, source, sides, add_weight);
      }
    } else if (is_whole) {
      cover(polygon.col, polygon.row, source, sides, add_weight);
    }
    weights.end_target();
  });
  return weights;
}

Weights Overlay::centres(const Box& target, const Box& source) const {
  Points points;
  target.for_each([&](Index at) {
    points.add(static_cast<double>(at.col) + 0.5, static_cast<double>(at.row) + 0.5);
  });
  if (!is_separable()) project(points);
  Weights weights;
  std::size_t k = 0;
  target.for_each([&](Index at) {
    double col = is_separable() ? edge(2, points.col[k]) : points.col[k];
    if (in_degrees_ && is_separable() && (col < 0 || col >= static_cast<double>(source_.shape.col)))
      col += col < 0 ? columns_in_a_turn() : -columns_in_a_turn();
    const double row = is_separable() ? edge(1, points.row[k]) : points.row[k];
    ++k;
    if (std::isfinite(col + row) && near_source_.contains(at)) {
      const Index under{cell_below(edge(0, static_cast<double>(at.layer) + 0.5)), cell_below(row),
                        cell_below(col)};
      if (source.contains(under)) weights.add(flatten(under - source.low, source.shape()), 1);
    }
    weights.end_target();
  });
  return weights;
}

}  // namespace terrane
