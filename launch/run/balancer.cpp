#include "launch/run/balancer.hpp"

#include <algorithm>
#include <utility>

#include "comm/state/migration.hpp"
#include "launch/system/machine.hpp"

namespace terrane {
namespace {

/// From one for each tile of the patch to one for each of the grid.
std::vector<double> all_loads(const World& world, const Patch& patch, const Partition& partition,
                              std::span<const double> own) {
  std::vector<double> pairs;
  for (std::size_t tile = 0; tile < own.size(); ++tile)
    pairs.insert(pairs.end(), {static_cast<double>(patch.tiles()[tile].id), own[tile]});
  pairs = world.all_gather(std::span<const double>(pairs));
  std::vector<double> loads(partition.tiling().size());
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    loads[static_cast<std::size_t>(pairs[k])] = pairs[k + 1];
  return loads;
}

/// The old tiles, the new ones and a snapshot are all held for a moment.
bool has_room_to_move(const World& world, double bytes) {
  const bool fits =
      3 * world.sum_on_node(bytes) < free_memory_on_node() && 3 * bytes < memory_limit_of_process();
  return world.min(fits ? 1 : 0) != 0;
}

double bytes_of(const Patch& patch) {
  return static_cast<double>(patch.bytes_per_tile() * patch.tiles().size());
}

}  // namespace

void balance_active_cells(const World& world, Sharing sharing, Patch& patch, Partition& partition) {
  constexpr double tolerance = 1.15;
  const auto most = static_cast<double>(world.max(patch.active_cells()));
  if (most * world.size() < tolerance * static_cast<double>(world.sum(patch.active_cells())))
    return;
  std::vector<double> active;
  for (const Tile& tile : patch.tiles()) active.push_back(static_cast<double>(tile.active_cells));
  const std::vector<double> loads = all_loads(world, patch, partition, active);
  Partition better = partition.balanced(loads, world.size(), sharing);
  if (1.05 * better.heaviest(loads, world.size()) > most ||
      !has_room_to_move(world, bytes_of(patch) / 2))
    return;
  patch = move_tiles(world, patch, better);
  partition = std::move(better);
}

Balancer::Balancer(const World& world, const Study& study) : world_(world), study_(study) {}

bool Balancer::is_due() const {
  constexpr double least_seconds = 0.25;
  const Scenario& scenario = study_.scenario();
  return world_.size() > 1 && scenario.balances && scenario.balance_every == never &&
         !scenario.components.empty() && seconds_since_look() > std::max(least_seconds, 4 * cost_);
}

std::vector<Partition> Balancer::plan(const std::vector<std::unique_ptr<CellSpace>>& spaces,
                                      Tick now, bool at_any_cost) {
  const double elapsed = seconds_since_look();
  std::vector<Partition> partitions;
  double gain = 0;
  double bytes = 0;
  last_loads_.resize(spaces.size());
  for (const auto& space : spaces) {
    const std::size_t k = partitions.size();
    const Partition& old = space->partition();
    const Sharing sharing = study_.bindings()[k].sharing;
    std::vector<double> loads = all_loads(world_, space->patch(), old, space->take_loads());
    // A front has left the tiles that it loaded, so there a plan is judged by how the last fared.
    const std::vector<double>& foreseen =
        space->patch().info().timing == Timing::stepped ? loads : last_loads_[k];
    const double saved = foreseen.empty() ? 0 : old.saving(foreseen, loads, world_.size(), sharing);
    partitions.push_back(saved > 0 || at_any_cost ? old.balanced(loads, world_.size(), sharing)
                                                  : old);
    last_loads_[k] = std::move(loads);
    gain += std::max(0.0, saved);
    bytes += bytes_of(space->patch());
  }
  // The load may drift again, so the gain is counted for only a few more such spans.
  constexpr double trusted_spans = 4;
  const double spans_left = static_cast<double>(study_.clock().end - now) /
                            static_cast<double>(now - std::exchange(looked_at_tick_, now) + 1);
  const bool pays = gain > 0.15 * elapsed && gain * std::min(trusted_spans, spans_left) > 2 * cost_;
  const bool moves =
      world_.min(pays || at_any_cost ? 1 : 0) != 0 && has_room_to_move(world_, bytes);
  looked_at_ = std::chrono::steady_clock::now();
  return moves ? partitions : std::vector<Partition>{};
}

}  // namespace terrane
