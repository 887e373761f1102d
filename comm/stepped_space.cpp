#include "comm/stepped_space.hpp"

#include <utility>

#include "core/snapshot.hpp"

namespace terrane {

SteppedSpace::SteppedSpace(const World& world, Patch patch, Partition partition)
    : CellSpace(world, std::move(patch), std::move(partition)), loads_(patch_.tiles().size()) {
  world.together(
      [&] { cells_.emplace(patch_, patch_.plan().model->make_kernel(patch_.plan().setup)); });
}

void SteppedSpace::step_tiles(bool depending_on_others) {
  for (std::size_t tile = 0; tile < patch_.tiles().size(); ++tile) {
    if (halos_.depends_on_others(tile) != depending_on_others) continue;
    const Stopwatch working(loads_[tile]);
    // Filling a halo just before it is read keeps it in the cache.
    halos_.fill_locally(tile);
    cells_->step(tile);
    if (!depending_on_others) halos_.poll();
  }
}

void SteppedSpace::keep(Snapshot& snapshot) {
  cells_->keep(snapshot);
  if (snapshot.restores()) fill_halos();
}

/// A window holds one step at most, since `earliest_send` ends it there.
void SteppedSpace::advance(Time bound) {
  if (next_event() >= bound) return;
  cells_->show_outputs();
  halos_.start(cells_->state_outputs());
  step_tiles(false);
  halos_.finish();
  step_tiles(true);
  cells_->finish_step();
}

}  // namespace terrane
