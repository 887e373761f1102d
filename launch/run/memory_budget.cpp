#include "launch/run/memory_budget.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/events/wake.hpp"
#include "launch/run/tile_loader.hpp"
#include "launch/system/machine.hpp"

namespace terrane {
namespace {

Tiling tiling_of(const CellBinding& binding) {
  return {binding.plan.setup.grid.shape, binding.plan.tile_shape};
}

double bytes_per_tile(const CellBinding& binding) {
  // A stack that is blended holds two slices.
  const auto blends = static_cast<double>(std::ranges::count_if(
      binding.stacks, [](const auto& stack) { return stack.source->rules().interpolates; }));
  return static_cast<double>(Patch(binding.plan).bytes_per_tile()) +
         blends * 2 * sizeof(double) * static_cast<double>(binding.plan.tile_shape.volume());
}

bool has_cover(const CellBinding& binding) {
  return std::ranges::any_of(binding.maps, [](const auto& map) { return map.source->is_cover(); });
}

/// How many times what is free the ranks would take, where it is tightest.
double crowding(const World& world, double bytes) {
  const double here =
      std::max(world.sum_on_node(bytes) / free_memory_on_node(), bytes / memory_limit_of_process());
  constexpr double precision = 1024;
  return static_cast<double>(
             world.max(static_cast<std::int64_t>(std::min(here, 1e15) * precision))) /
         precision;
}

void require_memory_for(const World& world, const Study& study) {
  const Coupled& network = *study.network()->plan.top;
  if (network.size() == 0) return;
  const Footprint all = footprint_of(network);
  double bytes = NetworkEngine::bytes_for(all);
  // The first states of all models wait in memory for the first write of the trace.
  double for_trace = 0;
  for (std::size_t k = 0; k < study.scenario().networks.size(); ++k) {
    const NetworkSpec& spec = study.scenario().networks[k];
    if (spec.records_states && spec.recorded.empty())
      for_trace += sizeof(TraceRow) * footprint_of(network.parts()[k]).traced_states;
  }
  bytes += for_trace;
  // Every rank knows the owner of each model.
  if (crowding(world, bytes / world.size() + sizeof(std::int32_t) * all.models) <= 1) return;
  const Part& largest = *std::ranges::max_element(
      network.parts(), {}, [](const Part& part) { return part.count * part.size(); });
  throw SharedError(
      largest.where.say(fmt::format(
          "{} atomic models with {:.0f} connections need at least {} of memory, which is more than "
          "is free; use more nodes, or fewer members or 'pairs'{}",
          network.size(), all.routes, format_bytes(bytes),
          for_trace > bytes / 4 ? ", or 'record: none'" : "")),
      true);
}

}  // namespace

double bytes_needed(const CellBinding& binding) {
  return static_cast<double>(tiling_of(binding).size()) * bytes_per_tile(binding);
}

void require_memory(const World& world, const Study& study) {
  const std::vector<CellBinding>& bindings = study.bindings();
  if (study.network()) require_memory_for(world, study);
  if (bindings.empty()) return;
  double for_links = 0;
  for (const LinkBinding& link : study.links()) for_links += link.bytes_needed() / world.size();
  double share = for_links;
  for (const CellBinding& binding : bindings) share += bytes_needed(binding) / world.size();
  double crowded = crowding(world, share);

  // Tiles without data take no memory, so a grid that is not far too large may still fit.
  constexpr double worth_counting = 20;
  if (crowded > 1 && crowded < worth_counting && std::ranges::any_of(bindings, has_cover)) {
    share = 0;
    for (const CellBinding& binding : bindings) {
      const Partition partition(tiling_of(binding), world.size(), binding.sharing);
      TileLoader survey(world, binding, partition);
      survey.count();
      share += static_cast<double>(survey.live_tiles()) * bytes_per_tile(binding);
    }
    crowded = crowding(world, share);
  }
  if (crowded > 1) {
    const CellBinding& largest = *std::ranges::max_element(bindings, {}, bytes_needed);
    throw SharedError(
        largest.grid_where.say(fmt::format("'{}' on {} cells needs up to {} of memory, and the run "
                                           "{:.3g} times what is free; use more nodes, "
                                           "larger cells or smaller bounds",
                                           largest.plan.name, largest.plan.setup.grid.shape_text(),
                                           format_bytes(bytes_needed(largest)), crowded)),
        true);
  }
  for (const CellBinding& binding : bindings) {
    if (tiling_of(binding).size() / world.size() < TileId{Wake::capacity} / 2) continue;
    throw SharedError(binding.plan.setup.where.say(
                          "a rank would have over four million tiles; set a larger 'tile'"),
                      true);
  }
}

}  // namespace terrane
