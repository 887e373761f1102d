#include "io/raster/map_scale.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/gis/gdal.hpp"
#include "io/raster/grids.hpp"

namespace terrane {
namespace {

std::string local_utm(const Grid& grid, const Location& where) {
  double longitude = (grid.west + grid.east()) / 2;
  double latitude = (grid.north + grid.south()) / 2;
  if (!grid.crs.empty())
    transformation(grid.crs, "EPSG:4326", where)->Transform(1, &longitude, &latitude);
  if (!std::isfinite(longitude + latitude)) return "the EPSG code of a local projection";
  const int zone = static_cast<int>(std::fmod(std::fmod(longitude, 360) + 540, 360) / 6) + 1;
  return fmt::format("EPSG:{}", (latitude >= 0 ? 32600 : 32700) + zone);
}

/// In metres from the Earth's centre.
std::array<double, 3> on_ellipsoid(double longitude, double latitude) {
  constexpr double radius = 6378137;
  constexpr double squared_eccentricity = 0.00669438;
  const double sine = std::sin(latitude * M_PI / 180);
  const double normal = radius / std::sqrt(1 - squared_eccentricity * sine * sine);
  const double across = normal * std::cos(latitude * M_PI / 180);
  return {across * std::cos(longitude * M_PI / 180), across * std::sin(longitude * M_PI / 180),
          normal * (1 - squared_eccentricity) * sine};
}

/// The length on the grid of a metre on the ground, at the place and in the direction in which that
/// is farthest from 1. It is tried at the corners, the sides and the middle, in twelve directions.
double worst_scale(const Grid& grid, const Location& where) {
  constexpr double step = 100;
  constexpr int directions = 12;
  const auto to_degrees = transformation(grid.crs, "EPSG:4326", where);
  double worst = 1;
  Box{{}, {directions, 3, 3}}.for_each([&](Index at) {
    const double angle = M_PI * static_cast<double>(at.layer) / directions;
    std::array x{std::lerp(grid.west, grid.east(), static_cast<double>(at.col) / 2), 0.0};
    std::array y{std::lerp(grid.north, grid.south(), static_cast<double>(at.row) / 2), 0.0};
    x[1] = x[0] + step * std::cos(angle);
    y[1] = y[0] + step * std::sin(angle);
    transform_points(*to_degrees, x, y);
    const auto from = on_ellipsoid(x[0], y[0]);
    const auto to = on_ellipsoid(x[1], y[1]);
    const double scale = step / std::hypot(to[0] - from[0], to[1] - from[1], to[2] - from[2]);
    if (std::isnormal(scale) && std::abs(std::log(scale)) > std::abs(std::log(worst)))
      worst = scale;
  });
  return worst;
}

}  // namespace

std::optional<std::string> require_metres(const Grid& grid, const GridSpec& spec,
                                          std::string_view model) {
  const CrsFacts facts = describe_crs(grid.crs);
  const bool looks_geographic = grid.crs.empty() && grid.on_map && grid.cell_size() < 0.005 &&
                                std::abs(grid.west) <= 360 && std::abs(grid.north) <= 90 &&
                                grid.west != 0 && !spec.like.empty();
  if (looks_geographic) {
    throw InputError(
        spec.where,
        fmt::format("grid '{}' has no CRS and looks to be in degrees, but '{}' measures metres; "
                    "give {} its CRS, then add this line to the grid:  crs: {}",
                    spec.name, model, spec.like.string(), local_utm(grid, spec.where)));
  }
  const auto advice = [&](const std::string& trouble) {
    return fmt::format(
        "grid '{}' {}, but '{}' measures metres; to reproject it, add this line to the grid:  crs: "
        "{}",
        spec.name, trouble, model, local_utm(grid, spec.where));
  };
  if (facts.is_geographic) throw InputError(spec.where, advice("is in degrees"));
  if (std::abs(facts.metres_per_unit - 1) > 1e-6)
    throw InputError(spec.where,
                     advice(fmt::format("is in units of {:.4g} m", facts.metres_per_unit)));
  if (grid.crs.empty() || !grid.on_map) return std::nullopt;

  // The equal-area projections of whole continents, such as LANDFIRE's, stay within the first.
  constexpr double tolerable = 0.02;
  constexpr double intolerable = 0.25;
  double scale = 1;
  try {
    scale = worst_scale(grid, spec.where);
  } catch (const InputError&) {
    // It is not a map of the Earth.
    return std::nullopt;
  }
  if (std::abs(scale - 1) <= tolerable) return std::nullopt;
  const std::string message =
      advice(fmt::format("is in {}, which {} distances there by up to {:.0f} %", facts.name,
                         scale > 1 ? "stretches" : "shrinks", 100 * std::abs(scale - 1)));
  if (std::abs(scale - 1) > intolerable) throw InputError(spec.where, message);
  return spec.where.say("warning: " + message);
}

}  // namespace terrane
