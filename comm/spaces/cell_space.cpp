#include "comm/spaces/cell_space.hpp"

#include <array>
#include <utility>

#include "comm/spaces/agent_space.hpp"
#include "comm/spaces/event_space.hpp"
#include "comm/spaces/stepped_space.hpp"

namespace terrane {

std::unique_ptr<CellSpace> CellSpace::make(const World& world, Patch patch, Partition partition) {
  if (patch.info().has_agents)
    return std::make_unique<AgentSpace>(world, std::move(patch), std::move(partition));
  if (patch.info().timing == Timing::stepped) {
    return std::make_unique<SteppedSpace>(world, std::move(patch), std::move(partition));
  }
  return std::make_unique<EventSpace>(world, std::move(patch), std::move(partition));
}

CellSpace::CellSpace(const World& world, Patch patch, Partition partition)
    : world_(world),
      patch_(std::move(patch)),
      partition_(std::move(partition)),
      halos_(world, patch_, partition_) {
  // Initial outputs are visible from the start.
  halos_.fill_all(std::array{HaloExchange::flags_slot});
  fill_halos();
}

void CellSpace::fill_halos() {
  std::vector<std::size_t> slots;
  for (std::size_t slot = 0; slot < patch_.info().variables.size(); ++slot) {
    if (patch_.info().variables[slot].output &&
        (!patch_.is_uniform(slot) || patch_.is_published(slot)))
      slots.push_back(slot);
  }
  halos_.fill_all(slots);
}

CellSummary CellSpace::summarize() {
  const Transitions local = transitions();
  return {world_.sum(patch_.active_cells()),
          {world_.sum(local.internal), world_.sum(local.external)},
          world_.sum(patch_.digest()),
          std::nullopt,
          {}};
}

}  // namespace terrane
