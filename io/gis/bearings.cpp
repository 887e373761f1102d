#include "io/gis/bearings.hpp"

#include <cmath>
#include <numeric>

#include "core/base/variable.hpp"
#include "io/gis/blocks.hpp"
#include "io/gis/crs.hpp"
#include "io/gis/gdal.hpp"

namespace terrane {
namespace {

constexpr double one_degree = M_PI / 180;

/// The length of a degree of longitude, in degrees of latitude, on the Earth's ellipsoid.
double width_of_degree(double latitude) {
  constexpr double squared_eccentricity = 0.00669438;
  const double sine = std::sin(latitude * one_degree);
  return std::cos(latitude * one_degree) * (1 - squared_eccentricity * sine * sine) /
         (1 - squared_eccentricity);
}

double within_a_turn(double bearing) {
  const double rest = bearing - 360 * std::floor(bearing / 360);
  return rest < 360 ? rest : 0;
}

}  // namespace

double bearing_of(double east, double north) {
  constexpr double shortest = 1e-9;
  if (std::hypot(east, north) < shortest) return no_bearing;
  return std::isnan(east + north) ? no_value : within_a_turn(std::atan2(east, north) / one_degree);
}

double blend_bearings(double from, double to, double weight) {
  if (from == no_bearing || to == no_bearing || weight == 0) return from;
  return within_a_turn(from + weight * std::remainder(to - from, 360));
}

BearingTurn::BearingTurn(const std::string& crs, Grid grid, const Location& where)
    : grid_(std::move(grid)),
      to_other_(transformation(grid_.crs, crs, where)),
      to_grid_(transformation(crs, grid_.crs, where)),
      is_other_in_degrees_(describe_crs(crs).is_geographic),
      is_grid_in_degrees_(describe_crs(grid_.crs).is_geographic) {
  // North turns by less than a hundredth of a degree in this distance, away from the poles.
  constexpr double block_metres = 500;
  constexpr double metres_per_degree = 111'000;
  const double cell =
      std::max(grid_.cell_width, grid_.cell_height) *
      (is_grid_in_degrees_ ? metres_per_degree : describe_crs(grid_.crs).metres_per_unit);
  block_side_ = static_cast<std::int64_t>(std::clamp(block_metres / cell, 1.0, 64.0));
}

BearingTurn::~BearingTurn() = default;

/// A short step east and a short step north in the other CRS become two vectors on the grid, and a
/// bearing is a mix of them. That holds too where a projection does not keep angles.
void BearingTurn::apply(const Box& box, double* bearings) const {
  for_each_block(box, {1, block_side_, block_side_}, [&](const Box& block) {
    std::array<double, 3> x{};
    std::array<double, 3> y{};
    x[0] = std::midpoint(grid_.x(block.low.col), grid_.x(block.high.col - 1));
    y[0] = std::midpoint(grid_.y(block.low.row), grid_.y(block.high.row - 1));
    transform_points(*to_other_, {x.data(), 1}, {y.data(), 1});
    const double step = is_other_in_degrees_ ? 1e-4 : 10;
    x = {x[0], x[0] + step / (is_other_in_degrees_ ? width_of_degree(y[0]) : 1), x[0]};
    y = {y[0], y[0], y[0] + step};
    transform_points(*to_grid_, x, y);
    const auto across = [&](std::size_t k) {
      return is_grid_in_degrees_ ? std::remainder(x[k] - x[0], 360) * width_of_degree(y[0])
                                 : x[k] - x[0];
    };
    const double length = std::hypot(across(2), y[2] - y[0]);
    const std::array east{across(1) / length, (y[1] - y[0]) / length};
    const std::array north{across(2) / length, (y[2] - y[0]) / length};
    // Between two datums or two false origins nothing turns, and the values stay exact.
    if (!(std::hypot(east[0] - 1, east[1], north[0]) > 1e-5)) return;
    (block & box).for_each([&](Index at) {
      double& bearing = bearings[flatten(at - box.low, box.shape())];
      // What is no bearing stays as it is, to be refused by its own value.
      if (bearing == no_bearing || !(std::abs(bearing - 180) <= 540)) return;
      const double sine = std::sin(bearing * one_degree);
      const double cosine = std::cos(bearing * one_degree);
      bearing = bearing_of(sine * east[0] + cosine * north[0], sine * east[1] + cosine * north[1]);
    });
  });
}

}  // namespace terrane
