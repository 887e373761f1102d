// Saves and restores event cells.

#include "core/cells/snapshot.hpp"
#include "core/events/event_cells.hpp"

namespace terrane {

void EventCells::keep(Snapshot& snapshot, const std::function<std::size_t(Index)>& tile_of) {
  snapshot.variables(patch_);
  snapshot.value("inputs changed at", inputs_changed_at_);
  snapshot.total("internal", transitions_.internal);
  snapshot.total("external", transitions_.external);
  for (const Column output : published_) {
    snapshot.planes(std::string("seen ").append(patch_.info().variables[output.number].name),
                    patch_, output.size,
                    [&](std::size_t tile) { return patch_.tiles()[tile].seen[output.number]; });
  }
  snapshot.planes("timers", patch_, sizeof(Tick), [&](std::size_t tile) { return timers_[tile]; });
  keep_deafness(snapshot);
  keep_outputs_in_transit(snapshot, tile_of);
  if (!snapshot.restores()) return;
  start_at_ = Time::infinity();
  now_ = {snapshot.tick(), 0};
  for (std::size_t tile = 0; tile < timers_.size(); ++tile) {
    patch_.for_each_active(patch_.tiles()[tile], [&](std::size_t index, Index) {
      if (const Tick due = planes(tile).timers()[index]; due != never)
        expect_timer(tile, index, due);
    });
  }
}

/// The other flags follow from the partition.
void EventCells::keep_deafness(Snapshot& snapshot) {
  std::vector<Plane> deaf;
  for (const Tile& tile : patch_.tiles()) {
    auto* flags = deaf.emplace_back(tile.flags.clone()).as<std::uint8_t>();
    for (std::size_t k = 0; k < patch_.stencil().size(); ++k) flags[k] &= cell_flag::deaf;
  }
  snapshot.planes("deaf", patch_, 1, [&](std::size_t tile) { return deaf[tile]; });
  for (std::size_t tile = 0; snapshot.restores() && tile < deaf.size(); ++tile) {
    patch_.for_each_active(patch_.tiles()[tile], [&](std::size_t index, Index) {
      follow_inputs(tile, index, deaf[tile].as<std::uint8_t>()[index] == 0);
    });
  }
}

/// A cell's own copy of an output stands for those on their way to halos.
void EventCells::keep_outputs_in_transit(Snapshot& snapshot,
                                         const std::function<std::size_t(Index)>& tile_of) {
  Records rows;
  std::vector<Word> row(1 + divide_up(outputs_.size(), sizeof(Word)));
  queue_.for_each([&](const Event& event) {
    const EventTarget cell(event.what);
    if (cell.is_timer() || !(planes(cell.tile()).flags()[cell.index()] & cell_flag::owned)) return;
    if (inertial_ &&
        newest_parcel_[cell.tile()].as<std::uint64_t>()[cell.index()] != parcels_[event.load])
      return;
    row[0] = to_word(event.tick);
    std::memcpy(&row[1], parcel_words_ > 0 ? &parcels_[event.load + 1] : &event.load,
                outputs_.size());
    rows.add(patch_.grid().id(patch_.place(patch_.tiles()[cell.tile()], cell.index())), row);
  });
  snapshot.records("in transit", rows);
  if (!snapshot.restores()) return;
  rows.for_each([&](std::int64_t cell, std::span<const Word> words) {
    const Index at = unflatten(cell, patch_.grid().shape);
    const std::size_t tile = tile_of(at);
    std::memcpy(outputs_.data(), &words[1], outputs_.size());
    post_outputs({from_word<Tick>(words[0]), 0}, tile, patch_.index(patch_.tiles()[tile], at));
  });
}

}  // namespace terrane
