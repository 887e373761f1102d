// The lookahead that event cells promise to other ranks.
//
// It is the least that any cell on a border with another rank declares, and is worked out again
// whenever an input changes. A lookahead in C++ may also read the inputs of neighbors, as the
// wildfire's does for its slope. A cell sees those only when they arrive, a delay after they
// changed, so until then the rank promises nothing and each of its instants ends a window.
//
// That also covers the neighbors on other ranks. A changed input leaves its rank only while the
// cell's own copy of it is pending or differs, so the window ends before it arrives. The receiver
// then withdraws its own promise, in `receive`, before it runs another event.

#include <algorithm>

#include "core/events/event_cells.hpp"

namespace terrane {

void EventCells::renew_lookahead(Time reached) {
  if (std::min(start_at_, inputs_at_) != Time::infinity() || reached <= inputs_arrive_by_) return;
  const bool awaits_inputs = !watched_inputs_.empty() && !rank_border_cells_.empty();
  if (awaits_inputs) {
    if (const std::optional<Time> arrival = last_arrival_of_inputs()) {
      inputs_arrive_by_ = *arrival;
      return;
    }
  }
  lookahead_is_stale_ = false;
  // An inertial output can be called back at any moment, so it promises nothing.
  const bool promises_nothing =
      (inertial_ && !rank_border_cells_.empty()) || (awaits_inputs && has_unseen_inputs());
  const double least = promises_nothing ? 0 : kernel().lookahead(*this, rank_border_cells_);
  lookahead_ = TimeScale::round(patch_.scale().fractional_ticks(least));
}

bool EventCells::brings_new_input(std::size_t tile, std::size_t index, const void* outputs) const {
  return std::ranges::any_of(watched_inputs_, [&](WatchedInput input) {
    return !same_value(patch_.info().variables[input.slot],
                       patch_.tiles()[tile].seen[input.slot].at(index),
                       static_cast<const std::byte*>(outputs) + input.offset);
  });
}

std::optional<Time> EventCells::last_arrival_of_inputs() const {
  // No cell on a border hears one that lies further than this within its tile.
  const Index margin = patch_.stencil().halo() + patch_.stencil().halo();
  std::optional<Time> last;
  const auto consider = [&](const Event& event, Time arrival) {
    const EventTarget cell(event.what);
    if (cell.is_timer() || arrival <= last) return;
    const Tile& tile = patch_.tiles()[cell.tile()];
    const Box core{tile.box.low + margin, tile.box.high - margin};
    const void* outputs = parcel_words_ > 0 ? &parcels_[event.load + 1] : &event.load;
    if (brings_new_input(cell.tile(), cell.index(), outputs) &&
        !core.contains(patch_.place(tile, cell.index())))
      last = arrival;
  };
  for (const Event& event : soon_) consider(event, soon_at_);
  queue_.for_each([&](const Event& event) { consider(event, {event.tick, 0}); });
  return last;
}

/// With nothing on its way, neighbors can still see an old input: an output with a long delay may
/// have arrived after the new one. The next output of that cell corrects it, at a time unknown.
bool EventCells::has_unseen_inputs() const {
  bool found = false;
  for (std::size_t number = 0; number < routes_.size(); ++number) {
    const Tile& tile = patch_.tiles()[number];
    const auto compare = [&](Index at) {
      const std::size_t index = patch_.index(tile, at);
      if (!(planes(number).flags()[index] & cell_flag::active)) return;
      for (const auto [slot, offset] : watched_inputs_) {
        found = found || !same_value(patch_.info().variables[slot], tile.own[slot].at(index),
                                     tile.seen[slot].at(index));
      }
    };
    for (const Route& route : routes_[number])
      (route.border.cells.grown(patch_.stencil().halo()) & tile.box).for_each(compare);
  }
  return found;
}

}  // namespace terrane
