#include "io/export/hillshade.hpp"

#include <cmath>

#include "io/raster/grids.hpp"
#include "io/sources/map_source.hpp"

namespace terrane {

std::vector<double> hillshade(const MapFileSpec& terrain, const Grid& pixels) {
  std::vector<double> heights(pixels.shape.volume());
  open_raster(terrain, {.name = "terrain", .traits = {.units = "m"}}, pixels)
      ->read(pixels.box(), heights);
  constexpr double metres_per_degree = 111'000;
  const CrsFacts crs = describe_crs(pixels.crs);
  const double metres = crs.is_geographic ? metres_per_degree : crs.metres_per_unit;
  std::vector<double> light(heights.size());
  pixels.box().for_each([&](Index at) {
    const double here = heights[pixels.id(at)];
    const auto height = [&](Index offset) {
      const double there =
          pixels.box().contains(at + offset) ? heights[pixels.id(at + offset)] : here;
      return std::isfinite(there) ? there : here;
    };
    const double east = (height({0, 0, 1}) - height({0, 0, -1})) / (2 * metres * pixels.cell_width);
    const double north =
        (height({0, -1, 0}) - height({0, 1, 0})) / (2 * metres * pixels.cell_height);
    const double lit =
        (M_SQRT1_2 + (east - north) / 2) / std::sqrt(1 + east * east + north * north);
    light[pixels.id(at)] = std::isfinite(here) ? std::max(0.0, lit) : no_value;
  });
  return light;
}

}  // namespace terrane
