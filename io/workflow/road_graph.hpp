#pragma once

#include <unordered_map>

#include "io/vector/geometry.hpp"

namespace terrane::gis {

/// Roads on a plane, which meet wherever they share a vertex.
class RoadGraph {
 public:
  /// Where a point joins a segment.
  struct Spot {
    std::size_t segment = 0;
    double along = 0;  ///< From 0 to 1.
    double walk = 0;   ///< Metres.
  };

  /// Vertices within `tolerance` metres of an earlier one are that one.
  RoadGraph(const MetricPlane& plane, double tolerance)
      : plane_(plane), tolerance_(tolerance / plane.metres_per_unit()) {}

  /// The costs are those of a metre in its direction and against it; infinite if that is forbidden.
  void add_road(const OGRSimpleCurve& line, double forward, double backward);
  /// After the last road.
  void finish();

  bool is_empty() const { return segments_.empty(); }
  /// On any road, or only on the main network: the largest part in which every vertex can reach
  /// every other.
  std::optional<Spot> nearest_spot(OGRRawPoint point, bool on_main) const;
  /// The cost from each vertex to a spot.
  std::vector<double> costs_to(const Spot& end) const;
  double cost_between(const Spot& start, const Spot& end,
                      const std::vector<double>& costs_to_end) const;

 private:
  struct Segment {
    std::uint32_t from;
    std::uint32_t to;
    double forward;
    double backward;
  };
  struct Arrival {
    std::uint32_t from;
    double cost;
  };

  std::uint32_t vertex_at(OGRRawPoint place);
  std::vector<int> strong_parts() const;

  const MetricPlane& plane_;
  double tolerance_;
  std::vector<OGRRawPoint> vertices_;
  std::unordered_multimap<std::uint64_t, std::uint32_t> by_square_;
  std::vector<Segment> segments_;
  /// The ways into each vertex.
  std::vector<std::size_t> starts_;
  std::vector<Arrival> arrivals_;
  std::optional<BoxIndex> all_;
  std::optional<BoxIndex> main_;
};

}  // namespace terrane::gis
