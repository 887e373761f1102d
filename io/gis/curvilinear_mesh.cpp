#include "io/gis/curvilinear_mesh.hpp"

#include <cmath>
#include <numbers>
#include <tuple>

#include "core/base/variable.hpp"

namespace terrane {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

std::array<double, 3> on_sphere(double longitude, double latitude) {
  if (!(std::abs(latitude) <= 90.001)) return {no_value, no_value, no_value};
  const double across = std::cos(latitude * radians_per_degree);
  return {across * std::cos(longitude * radians_per_degree),
          across * std::sin(longitude * radians_per_degree),
          std::sin(latitude * radians_per_degree)};
}

double dot_product(const std::array<double, 3>& a, const std::array<double, 3>& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

}  // namespace

CurvilinearMesh::CurvilinearMesh(Index shape, std::span<const double> longitudes,
                                 std::span<const double> latitudes)
    : shape_(shape), centres_(longitudes.size()) {
  std::ranges::transform(longitudes, latitudes, centres_.begin(), on_sphere);
}

/// Past the outermost centres, the quadrilateral next to them goes on.
CurvilinearMesh::Patch CurvilinearMesh::patch_at(Planar cell) const {
  const auto first = [](double place, std::int64_t count) {
    return static_cast<std::int64_t>(std::clamp(place - 0.5, 0.0, static_cast<double>(count - 2)));
  };
  const Index low{0, first(cell.y, shape_.row), first(cell.x, shape_.col)};
  const double u = cell.x - 0.5 - static_cast<double>(low.col);
  const double v = cell.y - 0.5 - static_cast<double>(low.row);
  const Direction* upper = &centres_[flatten(low, shape_)];
  const Direction* lower = upper + shape_.col;
  Patch patch{};
  for (std::size_t k = 0; k < 3; ++k) {
    const double above = std::lerp(upper[0][k], upper[1][k], u);
    const double below = std::lerp(lower[0][k], lower[1][k], u);
    patch.point[k] = std::lerp(above, below, v);
    patch.by_col[k] = std::lerp(upper[1][k] - upper[0][k], lower[1][k] - lower[0][k], v);
    patch.by_row[k] = below - above;
  }
  return patch;
}

Planar CurvilinearMesh::to_degrees(Planar cell) const {
  if (std::isnan(cell.x + cell.y)) return {no_value, no_value};
  const Direction point = patch_at(cell).point;
  return {std::atan2(point[1], point[0]) / radians_per_degree,
          std::atan2(point[2], std::hypot(point[0], point[1])) / radians_per_degree};
}

/// Searches a coarse lattice, and then ever finer ones around the best so far. It does not start
/// from the last answer, so that a result never depends on what was asked before.
Index CurvilinearMesh::nearest_centre(const Direction& target) const {
  constexpr std::int64_t across = 16;
  Index best;
  double nearness = -2;
  Box within{{}, shape_};
  for (std::int64_t stride = divide_up(std::max(shape_.row, shape_.col), across);;
       stride = divide_up(stride, 3)) {
    for (Index at = within.low; at.row < within.high.row; at.row += stride) {
      for (at.col = within.low.col; at.col < within.high.col; at.col += stride) {
        const double found = dot_product(centres_[flatten(at, shape_)], target);
        if (found > nearness) std::tie(best, nearness) = std::pair(at, found);
      }
    }
    if (stride == 1) return best;
    within = Box{best, best + Index{1, 1, 1}}.grown({0, stride, stride}) & Box{{}, shape_};
  }
}

/// Newton's method, on the east and north components of the point as seen from the target.
Planar CurvilinearMesh::to_cell(Planar degrees) const {
  constexpr int most_steps = 20;
  constexpr double settled = 1e-9;
  const Direction target = on_sphere(degrees.x, degrees.y);
  const Direction east = on_sphere(degrees.x + 90, 0);
  const Direction north = degrees.y > 0 ? on_sphere(degrees.x + 180, 90 - degrees.y)
                                        : on_sphere(degrees.x, 90 + degrees.y);
  const Index start = nearest_centre(target);
  Planar cell{static_cast<double>(start.col) + 0.5, static_cast<double>(start.row) + 0.5};
  for (int step = 0; step < most_steps && std::isfinite(cell.x + cell.y); ++step) {
    const Patch patch = patch_at(cell);
    const auto seen = [&](const Direction& vector) {
      return Planar{dot_product(vector, east), dot_product(vector, north)};
    };
    const Planar miss = seen(patch.point);
    const Planar a = seen(patch.by_col);
    const Planar b = seen(patch.by_row);
    const double area = a.x * b.y - a.y * b.x;
    const Planar move{(miss.y * b.x - miss.x * b.y) / area, (miss.x * a.y - miss.y * a.x) / area};
    cell = {cell.x + move.x, cell.y + move.y};
    if (std::hypot(move.x, move.y) < settled && dot_product(patch.point, target) > 0) return cell;
  }
  return {no_value, no_value};
}

}  // namespace terrane
