#include "io/gis/georeference.hpp"

#include <algorithm>
#include <cmath>

namespace terrane {
namespace {

double coordinate_at(const std::vector<double>& edges, double place) {
  if (std::isnan(place)) return place;
  const auto k =
      static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(edges.size() - 2)));
  return std::lerp(edges[k], edges[k + 1], place - static_cast<double>(k));
}

double place_among(const std::vector<double>& edges, double coordinate) {
  const bool rises = edges.back() > edges.front();
  const auto after = std::partition_point(edges.begin() + 1, edges.end() - 1, [&](double edge) {
    return (edge <= coordinate) == rises;
  });
  return static_cast<double>(after - edges.begin() - 1) +
         (coordinate - after[-1]) / (after[0] - after[-1]);
}

}  // namespace

Planar Georeference::to_map(Planar cell) const {
  if (mesh) return mesh->to_degrees(cell);
  const GeoTransform& t = transform;
  return {x_edges.empty() ? t[0] + cell.x * t[1] + cell.y * t[2] : coordinate_at(x_edges, cell.x),
          y_edges.empty() ? t[3] + cell.x * t[4] + cell.y * t[5] : coordinate_at(y_edges, cell.y)};
}

Planar Georeference::to_cell(Planar point) const {
  if (mesh) return mesh->to_cell(point);
  const GeoTransform& t = transform;
  const double east = point.x - t[0];
  const double north = point.y - t[3];
  if (is_turned()) {
    const double area = t[1] * t[5] - t[2] * t[4];
    return {(east * t[5] - north * t[2]) / area, (north * t[1] - east * t[4]) / area};
  }
  return {x_edges.empty() ? east / t[1] : place_among(x_edges, point.x),
          y_edges.empty() ? north / t[5] : place_among(y_edges, point.y)};
}

}  // namespace terrane
