#pragma once

// What a scaling experiment measures, and what may be predicted from it.

#include <filesystem>
#include <string>
#include <vector>

namespace terrane {

/// From the run.json of one run.
struct ScalingPoint {
  explicit ScalingPoint(const std::filesystem::path& folder);

  int ranks;
  bool is_oversubscribed;
  std::string digests;
  // Seconds. Computing, waiting and halos are means over the ranks, and add up to `simulate`.
  double simulate;
  double write;
  double waiting = 0;
  double halo = 0;
  // These do not depend on the cores. All but the first three are those of the busiest rank.
  double windows;
  double reductions;
  double transitions = 0;
  double critical_path;
  double messages = 0;
  double bytes = 0;
  double memory = 0;

  double compute() const { return simulate - waiting - halo; }
  double seconds() const { return simulate + write; }
};

struct Interconnect {
  double latency_seconds;
  double bytes_per_second;
};

/// The seconds of simulating on `ranks` cores, from strong scaling on 1 rank and more, in order.
/// The counts of other rank numbers follow the power law through the nearest two.
double predicted_seconds(const std::vector<ScalingPoint>& points, int ranks, Interconnect network);

}  // namespace terrane
