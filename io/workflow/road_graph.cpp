#include "io/workflow/road_graph.hpp"

#include <algorithm>
#include <bit>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>
#include <boost/property_map/property_map.hpp>
#include <numeric>
#include <queue>

#include "core/base/random.hpp"
#include "core/base/variable.hpp"

namespace terrane::gis {
namespace {

/// None of a forbidden way costs nothing.
double part_of_cost(double cost, double share) { return share > 0 ? cost * share : 0; }

}  // namespace

std::uint32_t RoadGraph::vertex_at(OGRRawPoint place) {
  // Coordinates that came by different CRSs differ by rounding.
  const double reach = std::max(tolerance_, 1e-6);
  const auto square = [&](double east, double north) {
    return scramble(
               std::bit_cast<std::uint64_t>(std::floor((place.x + east) / (2 * reach)) + 0.0)) +
           std::bit_cast<std::uint64_t>(std::floor((place.y + north) / (2 * reach)) + 0.0);
  };
  for (const double east : {-reach, reach}) {
    for (const double north : {-reach, reach}) {
      for (auto [other, last] = by_square_.equal_range(square(east, north)); other != last;
           ++other) {
        if (std::hypot(vertices_[other->second].x - place.x,
                       vertices_[other->second].y - place.y) <= reach)
          return other->second;
      }
    }
  }
  vertices_.push_back(place);
  return by_square_.emplace(square(0, 0), vertices_.size() - 1)->second;
}

void RoadGraph::add_road(const OGRSimpleCurve& line, double forward, double backward) {
  std::uint32_t last = 0;
  for (int k = 0; k < line.getNumPoints(); ++k) {
    const std::uint32_t next = vertex_at({line.getX(k), line.getY(k)});
    if (k > 0 && next != last) {
      const double length = plane_.metres(vertices_[last], vertices_[next]);
      segments_.push_back({last, next, forward * length, backward * length});
    }
    last = next;
  }
}

std::vector<int> RoadGraph::strong_parts() const {
  boost::adjacency_list<> graph(vertices_.size());
  for (std::size_t vertex = 0; vertex < vertices_.size(); ++vertex) {
    for (std::size_t k = starts_[vertex]; k < starts_[vertex + 1]; ++k)
      boost::add_edge(vertex, arrivals_[k].from, graph);
  }
  std::vector<int> parts(vertices_.size());
  boost::strong_components(
      graph, boost::make_iterator_property_map(parts.begin(), boost::identity_property_map()));
  return parts;
}

void RoadGraph::finish() {
  const auto for_each_way = [&](auto visit) {
    for (const Segment& segment : segments_) {
      if (segment.forward < infinity) visit(segment.to, Arrival{segment.from, segment.forward});
      if (segment.backward < infinity) visit(segment.from, Arrival{segment.to, segment.backward});
    }
  };
  starts_.assign(vertices_.size() + 1, 0);
  for_each_way([&](std::uint32_t to, const Arrival&) { ++starts_[to]; });
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  arrivals_.resize(starts_.back());
  for_each_way([&](std::uint32_t to, const Arrival& way) { arrivals_[--starts_[to]] = way; });

  const std::vector<int> parts = strong_parts();
  std::vector<std::size_t> sizes(vertices_.size() + 1);
  for (const int part : parts) ++sizes[part];
  const auto largest = std::ranges::max_element(sizes) - sizes.begin();
  std::vector<OGREnvelope> boxes(segments_.size());
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    for (const std::uint32_t end : {segments_[k].from, segments_[k].to})
      boxes[k].Merge(vertices_[end].x, vertices_[end].y);
  }
  all_.emplace(boxes);
  for (std::size_t k = 0; k < boxes.size(); ++k) {
    if (parts[segments_[k].from] != largest || parts[segments_[k].to] != largest)
      boxes[k] = OGREnvelope();
  }
  main_.emplace(boxes);
}

std::optional<RoadGraph::Spot> RoadGraph::nearest_spot(OGRRawPoint point, bool on_main) const {
  const auto spot_on = [&](std::size_t k) {
    const OGRRawPoint a = vertices_[segments_[k].from];
    const OGRRawPoint step(vertices_[segments_[k].to].x - a.x, vertices_[segments_[k].to].y - a.y);
    const double along = std::clamp(
        ((point.x - a.x) * step.x + (point.y - a.y) * step.y) / (step.x * step.x + step.y * step.y),
        0.0, 1.0);
    return Spot{k, along, plane_.metres(point, {a.x + along * step.x, a.y + along * step.y})};
  };
  OGREnvelope box;
  box.Merge(point.x, point.y);
  const auto found = (on_main ? main_ : all_)->nearest(box, 1, [&](std::size_t k) {
    return spot_on(k).walk / plane_.metres_per_unit();
  });
  return found.empty() ? std::nullopt : std::optional(spot_on(found[0].second));
}

std::vector<double> RoadGraph::costs_to(const Spot& end) const {
  using Entry = std::pair<double, std::uint32_t>;
  std::vector<double> costs(vertices_.size(), infinity);
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> front;
  const auto reach = [&](std::uint32_t vertex, double cost) {
    if (cost < costs[vertex]) front.emplace(costs[vertex] = cost, vertex);
  };
  const Segment& last = segments_[end.segment];
  reach(last.from, part_of_cost(last.forward, end.along));
  reach(last.to, part_of_cost(last.backward, 1 - end.along));
  while (!front.empty()) {
    const auto [cost, vertex] = front.top();
    front.pop();
    for (std::size_t k = starts_[vertex]; cost == costs[vertex] && k < starts_[vertex + 1]; ++k)
      reach(arrivals_[k].from, cost + arrivals_[k].cost);
  }
  return costs;
}

double RoadGraph::cost_between(const Spot& start, const Spot& end,
                               const std::vector<double>& costs_to_end) const {
  const Segment& first = segments_[start.segment];
  const double around =
      std::min(part_of_cost(first.forward, 1 - start.along) + costs_to_end[first.to],
               part_of_cost(first.backward, start.along) + costs_to_end[first.from]);
  if (start.segment != end.segment) return around;
  return std::min(around, part_of_cost(end.along > start.along ? first.forward : first.backward,
                                       std::abs(end.along - start.along)));
}

}  // namespace terrane::gis
