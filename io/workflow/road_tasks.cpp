#include <fmt/format.h>

#include <algorithm>

#include "core/base/variable.hpp"
#include "io/workflow/road_graph.hpp"
#include "io/workflow/task.hpp"

namespace terrane::gis {
namespace {

struct Stop {
  Attribute id;
  OGRRawPoint place;
  RoadGraph::Spot nearest;
  std::optional<RoadGraph::Spot> on_main;
};

/// Of a metre: a metre, or seconds at a speed in km/h.
double cost_at(const Given& given, double speed) {
  return given.integer("STRATEGY", 0, 1, 0) == 0 ? 1 : 3.6 / speed;
}

double default_speed(const Given& given) {
  const double speed = given.number("DEFAULT_SPEED", 50);
  if (speed <= 0) given.at("DEFAULT_SPEED").must_be("above 0");
  return speed;
}

void add_roads(const Given& given, const Layer& roads, RoadGraph& graph) {
  const auto column = [&](const char* key) {
    return given.has(key) ? std::optional(roads.field(given.at(key))) : std::nullopt;
  };
  const std::optional<std::size_t> directions = column("DIRECTION_FIELD");
  const std::optional<std::size_t> speeds = column("SPEED_FIELD");
  if (speeds) given.warn_of_non_numbers(roads, *speeds, "those roads get DEFAULT_SPEED");
  const std::array marks{given.text("VALUE_FORWARD"), given.text("VALUE_BACKWARD"),
                         given.text("VALUE_BOTH")};
  const std::int64_t usual = given.integer("DEFAULT_DIRECTION", 0, 2, 2);
  for (const Feature& road : roads.features) {
    const std::string mark = directions ? text_of(road.values[*directions]) : "";
    const auto* found = mark.empty() ? marks.end() : std::ranges::find(marks, mark);
    const std::int64_t direction = found != marks.end() ? found - marks.begin() : usual;
    const double speed = speeds ? number_of(road.values[*speeds]).value_or(0) : 0;
    const double cost = cost_at(given, speed > 0 ? speed : default_speed(given));
    const auto add = [&](const OGRGeometry& part) {
      if (part.getDimension() == 1)
        graph.add_road(*part.toSimpleCurve(), direction == 1 ? infinity : cost,
                       direction == 0 ? infinity : cost);
    };
    if (road.geometry) for_each_part(*road.geometry, add);
  }
  if (graph.is_empty()) throw InputError(given.where, "the road layer has no lines");
  graph.finish();
}

std::vector<Stop> stops_of(const Layer& points, const Node& id_field, const RoadGraph& graph) {
  const std::size_t id = points.field(id_field);
  std::vector<Stop> stops;
  for (const Feature& point : points.features) {
    if (!point.geometry)
      throw InputError(point.origin(id).where(id_field.where),
                       fmt::format("'{}' has no geometry, so it has no way to the roads",
                                   text_of(point.values[id])));
    const OGRRawPoint place = centroid_of(*point.geometry);
    stops.push_back({point.values[id], place, graph.nearest_spot(place, false).value(),
                     graph.nearest_spot(place, true)});
  }
  return stops;
}

Layer cost_matrix(const Given& given) {
  constexpr double most_pairs = 50e6;
  const MetricPlane plane(given.layer().crs, envelope_of(given.layer()), given.where);
  RoadGraph graph(plane, given.number("TOLERANCE", 0));
  add_roads(given, plane.take(given.layer()), graph);
  const Layer& from = given.layer("FROM_POINT_LAYER");
  const Layer& to = given.layer("TO_POINT_LAYER");
  if (static_cast<double>(from.features.size()) * static_cast<double>(to.features.size()) >
      most_pairs)
    throw InputError(given.where,
                     "the matrix would have over 50 million pairs; take a smaller region");
  const std::vector<Stop> origins = stops_of(plane.take(from), given.at("FROM_ID_FIELD"), graph);
  const std::vector<Stop> destinations = stops_of(plane.take(to), given.at("TO_ID_FIELD"), graph);
  Layer matrix{{{"origin_id", from.fields[from.field(given.at("FROM_ID_FIELD"))].type},
                {"destination_id", to.fields[to.field(given.at("TO_ID_FIELD"))].type},
                {"entry_cost", FieldType::real},
                {"network_cost", FieldType::real},
                {"exit_cost", FieldType::real},
                {"total_cost", FieldType::real}}};
  matrix.features.resize(origins.size() * destinations.size());
  const double walking = cost_at(given, default_speed(given));
  std::size_t cut_off = 0;
  std::string example;
  for (const Stop& end : destinations) {
    const std::vector<double> costs = graph.costs_to(end.nearest);
    std::vector<double> main_costs;
    for (const Stop& start : origins) {
      std::array parts{walking * start.nearest.walk,
                       graph.cost_between(start.nearest, end.nearest, costs),
                       walking * end.nearest.walk};
      if (parts[1] == infinity && cut_off++ == 0)
        example = fmt::format("'{}' to '{}'", text_of(start.id), text_of(end.id));
      if (parts[1] == infinity && !end.on_main)
        parts = {walking * plane.metres(start.place, end.place), 0, 0};
      if (parts[1] == infinity) {
        if (main_costs.empty())
          main_costs =
              end.on_main->segment == end.nearest.segment ? costs : graph.costs_to(*end.on_main);
        parts = {walking * start.on_main->walk,
                 graph.cost_between(*start.on_main, *end.on_main, main_costs),
                 walking * end.on_main->walk};
      }
      matrix
          .features[(&start - origins.data()) * destinations.size() + (&end - destinations.data())]
          .values = {start.id, end.id,   parts[0],
                     parts[1], parts[2], parts[0] + parts[1] + parts[2]};
    }
  }
  if (cut_off > 0) {
    given.warn(fmt::format(
        "{} of {} pairs, such as {}, are cut off from each other on their nearest roads; {}",
        cut_off, matrix.features.size(), example,
        origins[0].on_main ? "they walk to the largest connected part of the network instead"
                           : "they go in a straight line instead"));
  }
  return matrix;
}

}  // namespace

std::vector<Task> road_tasks() {
  return {{"qneat3:OdMatrixFromLayersAsTable",
           cost_matrix,
           {"INPUT", "FROM_POINT_LAYER", "TO_POINT_LAYER"},
           {"FROM_ID_FIELD", "TO_ID_FIELD"},
           {"STRATEGY", "DEFAULT_DIRECTION", "DEFAULT_SPEED", "TOLERANCE",
            "ENTRY_COST_CALCULATION_METHOD", "DIRECTION_FIELD", "SPEED_FIELD", "VALUE_FORWARD",
            "VALUE_BACKWARD", "VALUE_BOTH"}}};
}

}  // namespace terrane::gis
