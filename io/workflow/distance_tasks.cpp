#include <fmt/format.h>

#include <algorithm>
#include <unordered_map>

#include "core/base/variable.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

Layer buffer(const Given& given) {
  constexpr double far_metres = 200'000;
  const Layer& layer = given.layer();
  const double distance = given.at("DISTANCE").number();
  const auto segments = static_cast<int>(given.integer("SEGMENTS", 1, 1000, 16));
  const auto widened = [&](const Layer& part, const MetricPlane& plane) {
    Layer flat = plane.take(part);
    for (Feature& feature : flat.features) {
      if (feature.geometry)
        feature.geometry =
            owned(feature.geometry->Buffer(distance / plane.metres_per_unit(), segments));
    }
    return reprojected(std::move(flat), layer.crs, given.where);
  };
  const MetricPlane plane(layer.crs, envelope_of(layer), given.where);
  const OGREnvelope reach = envelope_of(plane.take(layer));
  Layer result = layer;
  if (plane.distance_from_centre({reach.MaxX - reach.MinX, reach.MaxY - reach.MinY}) <
      2 * far_metres) {
    result = widened(layer, plane);
  } else {
    // No one plane is true for all of them.
    for (Feature& feature : result.features) {
      if (feature.geometry)
        feature = widened({layer.fields, {feature}, layer.crs},
                          MetricPlane(layer.crs, envelope_of(*feature.geometry), given.where))
                      .features[0];
    }
  }
  if (!given.flag("DISSOLVE") || result.features.empty()) return result;
  std::vector<Geometry> all;
  for (const Feature& feature : result.features) all.push_back(feature.geometry);
  result.features.resize(1);
  result.features[0].geometry = union_of(all);
  return result;
}

Layer join_by_nearest(const Given& given) {
  const Layer& layer = given.layer();
  const MetricPlane plane(layer.crs, envelope_of(layer), given.where);
  const Layer from = plane.take(layer);
  const Layer to = plane.take(given.layer("INPUT_2"));
  const BoxIndex index(to);
  const auto count = static_cast<std::size_t>(given.integer("NEIGHBORS", 1, 100'000, 1));
  const bool is_same = &layer == &given.layer("INPUT_2");
  Joiner joiner(layer, to, given.list("FIELDS_TO_COPY"), given.text("PREFIX"));
  joiner.result.add_distinct("n", FieldType::whole);
  joiner.result.add_distinct("distance", FieldType::real);
  for (std::size_t k = 0; k < layer.features.size(); ++k) {
    const Geometry& geometry = from.features[k].geometry;
    const auto metres_to = [&](std::size_t other) {
      const OGRGeometry& target = *to.features[other].geometry;
      const bool are_points = wkbFlatten(geometry->getGeometryType()) == wkbPoint &&
                              wkbFlatten(target.getGeometryType()) == wkbPoint;
      if (is_same && other == k) return infinity;
      return are_points ? plane.metres(centroid_of(*geometry), centroid_of(target))
                        : geometry->Distance(&target) * plane.metres_per_unit();
    };
    std::vector<std::pair<double, std::size_t>> nearest;
    if (geometry)
      nearest = index.nearest(envelope_of(*geometry), count, [&](std::size_t other) {
        return metres_to(other) / plane.metres_per_unit();
      });
    std::int64_t rank = 0;
    for (const auto& [units, other] : nearest) {
      const double metres = units * plane.metres_per_unit();
      if (metres > given.number("MAX_DISTANCE", std::numeric_limits<double>::max())) break;
      std::vector<Attribute>& values = joiner.add(layer.features[k], other).values;
      values.insert(values.end(), {++rank, metres});
    }
    if (rank == 0 && !given.flag("DISCARD_NONMATCHING"))
      joiner.add(layer.features[k], std::nullopt).values.resize(joiner.result.fields.size());
  }
  return std::move(joiner.result);
}

/// As the original, it changes its input layer itself.
Layer closest(const Given& given) {
  Layer& layer = given.layer();
  const Layer& matrix = given.layer("OD");
  const std::array columns{matrix.field("origin_id", given.where),
                           matrix.field("destination_id", given.where),
                           matrix.field("total_cost", given.where)};
  const auto count = static_cast<std::size_t>(given.at("N").integer(1, 1000));
  std::unordered_map<std::string, std::vector<std::pair<double, std::size_t>>> choices;
  for (std::size_t k = 0; k < matrix.features.size(); ++k) {
    const std::vector<Attribute>& row = matrix.features[k].values;
    if (const std::optional<double> cost = number_of(row[columns[2]])) {
      choices[text_of(row[columns[0]])].emplace_back(*cost, k);
    }
  }
  given.warn_of_non_numbers(matrix, columns[2], "those pairs are left out");
  const std::size_t source = layer.field(given.at("SOURCE_FIELD"));
  std::vector<std::size_t> links;
  for (std::size_t k = 1; k <= count; ++k)
    links.push_back(
        layer.ensure(fmt::format("{}_{}", given.at("LINK_FIELD").text(), k), FieldType::text));
  for (Feature& feature : layer.features) {
    auto& own = choices[text_of(feature.values[source])];
    if (own.size() < count)
      throw InputError(
          given.where,
          fmt::format(
              "'{}' has {} destinations, and N asks for {}; take in more of them, or lower N",
              text_of(feature.values[source]), own.size(), count));
    std::ranges::partial_sort(own, own.begin() + static_cast<std::ptrdiff_t>(count));
    for (std::size_t k = 0; k < count; ++k) {
      const Feature& pair = matrix.features[own[k].second];
      feature.set(links[k], text_of(pair.values[columns[1]]), pair.origin(columns[1]));
    }
  }
  return layer;
}

}  // namespace

std::vector<Task> distance_tasks() {
  return {{"native:buffer", buffer, {"INPUT"}, {"DISTANCE"}, {"SEGMENTS", "DISSOLVE"}},
          {"native:joinbynearest",
           join_by_nearest,
           {"INPUT", "INPUT_2"},
           {},
           {"FIELDS_TO_COPY", "NEIGHBORS", "MAX_DISTANCE", "DISCARD_NONMATCHING", "PREFIX"}},
          {"custom:closest", closest, {"INPUT", "OD"}, {"SOURCE_FIELD", "LINK_FIELD", "N"}}};
}

}  // namespace terrane::gis
