#include "comm/spaces/stepped_space.hpp"

#include <utility>

#include "comm/mpi/deferred_error.hpp"
#include "core/cells/snapshot.hpp"

namespace terrane {

SteppedSpace::SteppedSpace(const World& world, Patch patch, Partition partition)
    : CellSpace(world, std::move(patch), std::move(partition)), loads_(patch_.tiles().size()) {
  world.together(
      [&] { cells_.emplace(patch_, patch_.plan().model->make_kernel(patch_.plan().setup)); });
  depth_ = DeepStepper::depth_for(patch_, cells_->kernel(), world.size());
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

Time SteppedSpace::last_of_window() const { return cells_->schedule().later(depth_ - 1); }

void SteppedSpace::step_deep(std::int64_t count) {
  if (!deep_) {
    world_.together([&] {
      deep_.emplace(patch_, cells_->kernel(), depth_);
      deep_halos_.emplace(world_, patch_, partition_, halos_, *deep_);
    });
  }
  std::optional<CellError> fault;
  std::vector<Schedule> steps;
  for (; count > 0; --count) steps.push_back(cells_->hand_over_step());
  deep_halos_->start();
  for (const bool depending_on_others : {false, true}) {
    if (depending_on_others) deep_halos_->finish();
    for (std::size_t tile = 0; tile < loads_.size(); ++tile) {
      if (deep_halos_->depends_on_others(tile) != depending_on_others) continue;
      const Stopwatch working(loads_[tile]);
      deep_->step(tile, deep_halos_->pieces_of(tile), steps, fault);
      deep_halos_->poll();
    }
  }
  deep_->finish();

  if (fault) throw CellError(*fault);
}

void SteppedSpace::advance(Time bound) {
  constexpr std::int64_t fewest_deep = 3;
  std::int64_t count = 0;
  while (count < depth_ && cells_->schedule().later(count) < bound) ++count;
  if (count >= fewest_deep) return step_deep(count);
  DeferredError error;
  for (; count > 0; --count) {
    cells_->show_outputs();
    halos_.start(cells_->state_outputs());
    step_tiles(false);
    halos_.finish();
    step_tiles(true);
    error.attempt([&] { cells_->finish_step(); });
  }
  error.rethrow();
}

}  // namespace terrane
