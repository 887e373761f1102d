#include "launch/commands/scaling.hpp"

#include <algorithm>
#include <cmath>

#include "io/results/run_report.hpp"
#include "io/text/json.hpp"

namespace terrane {

ScalingPoint::ScalingPoint(const std::filesystem::path& folder) {
  const Node report = read_json(folder / report_name);
  ranks = static_cast<int>(report.at("ranks").number());
  is_oversubscribed = report.at("oversubscribed").boolean();
  for (const Node& component : report.at("components").entries())
    digests += component.at("digest").text();
  simulate = report.at("seconds").at("simulate").number();
  write = report.at("seconds").at("write").number();
  windows = report.at("windows").number();
  const Node* counted = report.find("reductions");
  reductions = counted != nullptr ? counted->number() : windows;
  critical_path = report.at("critical_path").number();
  for (const Node& rank : report.at("by_rank").items()) {
    waiting += rank.at("waiting_seconds").number() / ranks;
    halo += rank.at("halo_seconds").number() / ranks;
    transitions += rank.at("transitions").number();
    messages = std::max(messages, rank.at("messages_sent").number());
    bytes = std::max(bytes, rank.at("bytes_sent").number());
    memory = std::max(memory, rank.at("peak_memory_bytes").number());
  }
}

double predicted_seconds(const std::vector<ScalingPoint>& points, int ranks, Interconnect network) {
  const ScalingPoint& alone = points.front();
  if (ranks == 1) return alone.simulate;
  const auto upper =
      std::min(std::ranges::lower_bound(points, ranks, {}, &ScalingPoint::ranks), points.end() - 1);
  const ScalingPoint& lower = *(upper - 1);
  const auto count = [&](double ScalingPoint::*what) {
    const double power = std::log(std::max(1.0, (*upper).*what) / std::max(1.0, lower.*what)) /
                         std::log(1.0 * upper->ranks / lower.ranks);
    return (*upper).*what * std::pow(1.0 * ranks / upper->ranks, std::clamp(power, -1.0, 1.0));
  };
  const double windows = count(&ScalingPoint::windows);
  const double path =
      std::max({count(&ScalingPoint::critical_path), alone.transitions / ranks, windows});
  const double hops_of_reduction = 2 * std::ceil(std::log2(ranks));
  return alone.simulate * path / std::max(1.0, alone.transitions) +
         (count(&ScalingPoint::reductions) * hops_of_reduction + count(&ScalingPoint::messages)) *
             network.latency_seconds +
         count(&ScalingPoint::bytes) / network.bytes_per_second;
}

}  // namespace terrane
