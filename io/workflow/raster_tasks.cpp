#include <algorithm>
#include <numeric>

#include "core/base/variable.hpp"
#include "io/gis/gdal.hpp"
#include "io/raster/grids.hpp"
#include "io/sources/map_source.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

/// Where a parallel crosses the rings of a zone, in order.
std::vector<double> crossings_at(const OGRGeometry& zone, double y) {
  std::vector<double> crossings;
  for_each_part(zone, [&](const OGRGeometry& part) {
    if (part.getDimension() < 2) return;
    for (const OGRLinearRing* ring : *part.toPolygon()) {
      for (int k = 1; k < ring->getNumPoints(); ++k) {
        const double before = ring->getY(k - 1) - y;
        const double after = ring->getY(k) - y;
        if ((before > 0) != (after > 0))
          crossings.push_back(
              std::lerp(ring->getX(k - 1), ring->getX(k), before / (before - after)));
      }
    }
  });
  std::ranges::sort(crossings);
  return crossings;
}

/// Of the cells whose centres it holds, or else of the one under its centroid.
std::vector<double> values_under(const OGRGeometry& zone, MapSource& raster, const Grid& grid) {
  const auto first_centre = [](double cells, std::int64_t count) {
    return static_cast<std::int64_t>(
        std::clamp(std::ceil(cells - 0.5), 0.0, static_cast<double>(count)));
  };
  const OGREnvelope box = envelope_of(zone);
  std::vector<double> values;
  const auto add = [&](std::int64_t row, std::int64_t first, std::int64_t stop) {
    values.resize(values.size() + (stop - first));
    if (stop > first)
      raster.read({{0, row, first}, {1, row + 1, stop}}, std::span(values).last(stop - first));
  };
  const std::int64_t last_row =
      first_centre((grid.north - box.MinY) / grid.cell_height + 1, grid.shape.row);
  for (std::int64_t row = first_centre((grid.north - box.MaxY) / grid.cell_height, grid.shape.row);
       row < last_row; ++row) {
    const std::vector<double> crossings = crossings_at(zone, grid.y(row));
    for (std::size_t k = 0; k + 1 < crossings.size(); k += 2)
      add(row, first_centre((crossings[k] - grid.west) / grid.cell_width, grid.shape.col),
          first_centre((crossings[k + 1] - grid.west) / grid.cell_width, grid.shape.col));
  }
  const std::optional<Index> middle =
      values.empty() ? cell_at(grid, centroid_of(zone).x, centroid_of(zone).y) : std::nullopt;
  if (middle) add(middle->row, middle->col, middle->col + 1);
  std::erase_if(values, [](double value) { return std::isnan(value); });
  return values;
}

constexpr std::array statistic_names{"count", "sum", "mean", "median", "stdev", "min", "max"};

std::array<Attribute, statistic_names.size()> statistics_of(std::vector<double> values) {
  if (values.empty()) return {0.0, 0.0};
  std::ranges::sort(values);
  const auto count = static_cast<double>(values.size());
  const double sum = std::accumulate(values.begin(), values.end(), 0.0);
  double squares = 0;
  for (const double value : values) squares += (value - sum / count) * (value - sum / count);
  return {count,
          sum,
          sum / count,
          std::midpoint(values[(values.size() - 1) / 2], values[values.size() / 2]),
          count > 1 ? std::sqrt(squares / (count - 1)) : 0,
          values.front(),
          values.back()};
}

Layer zonal_statistics(const Given& given) {
  const Grid grid = make_grid({"", given.where, given.raster});
  MapFileSpec spec{given.where, given.raster};
  spec.band = static_cast<int>(given.integer("RASTER_BAND", 1, 100'000, 1));
  const std::unique_ptr<MapSource> raster =
      open_raster(spec, {.name = "INPUT_RASTER", .role = Role::input}, grid);
  std::vector<std::int64_t> wanted;
  for (const Node& code : given.list("STATISTICS"))
    wanted.push_back(code.integer(0, statistic_names.size() - 1));
  if (wanted.empty()) wanted = {0, 1, 2};
  Layer result = given.layer();
  const Layer zones = reprojected(result, grid.crs, given.where);
  std::vector<std::size_t> places;
  for (const std::int64_t code : wanted)
    places.push_back(
        result.ensure(given.text("COLUMN_PREFIX", "_") + statistic_names[code], FieldType::real));
  for (std::size_t k = 0; k < zones.features.size(); ++k) {
    const Geometry& zone = zones.features[k].geometry;
    const auto statistics =
        statistics_of(zone ? values_under(*zone, *raster, grid) : std::vector<double>{});
    for (std::size_t number = 0; number < wanted.size(); ++number)
      result.features[k].set(places[number], statistics[wanted[number]]);
  }
  return result;
}

}  // namespace

std::vector<Task> raster_tasks() {
  return {{"native:zonalstatisticsfb",
           zonal_statistics,
           {"INPUT", "INPUT_RASTER"},
           {},
           {"RASTER_BAND", "COLUMN_PREFIX", "STATISTICS"}}};
}

}  // namespace terrane::gis
