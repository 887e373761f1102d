#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "core/cells/cell.hpp"
#include "core/events/event_cells.hpp"

namespace terrane {

/// Why a cell makes an external transition.
struct News {
  std::span<const Wake> arrivals{};  ///< Their reasons are arms, in order.
  std::size_t input_reason = 0;
  /// The output that one neighbor has sent, if it was not stored in its plane.
  const void* carried = nullptr;

  bool any() const { return !arrivals.empty() || input_reason != 0; }
};

/// The errors for a timer that is set in the past, for a delay that is negative or shorter than the
/// lookahead, and for one of the model's checks.
[[noreturn]] void refuse_timer(const EventCells& cells, Wake cell, double time);
[[noreturn]] void refuse_delay(const EventCells& cells, Wake cell, double delay, double lookahead);
[[noreturn]] void refuse_check(const EventCells& cells, Wake cell, int check);

/// The parts of an event cell that do not depend on its model.
class EventSite : public CellBasics<EventSite> {
 public:
  static constexpr Tick unchanged = -1;

  EventSite(EventCells& cells, std::size_t tile, std::size_t index, Time now, News news = {})
      : EventSite(cells, cells.planes(tile), tile, index, now, news) {}
  EventSite(EventCells& cells, EventPlanes planes, std::size_t tile, std::size_t index, Time now,
            News news = {})
      : cells_(&cells), planes_(planes), tile_(tile), index_(index), now_(now), news_(news) {}

  /// Replaces the cell's timer; infinity clears it. The time is in the model's time unit.
  [[gnu::always_inline]] void wake_at(double time) {
    const double ticks = patch().scale().fractional_ticks(time);
    // The time may have been worked out in float32, from times that were rounded to ticks.
    if (!(ticks >= static_cast<double>(now_.tick) * (1 - 0x1p-23) - rounding_ticks)) {
      refuse_timer(*cells_, {tile_, index_, 0}, time);
    }
    timer_ = std::max(now_.tick, TimeScale::round(ticks));
  }

  [[gnu::always_inline]] void wake_in(double duration) {
    const double ticks = patch().scale().fractional_ticks(duration);
    if (!(ticks >= -rounding_ticks)) refuse_timer(*cells_, {tile_, index_, 0}, t() + duration);
    timer_ = now_.after(std::max<Tick>(0, TimeScale::round(ticks))).tick;
  }

  /// Ends the run unless one of the model's checks holds.
  [[gnu::always_inline]] bool require(bool holds, int check) const {
    if (!holds) refuse_check(*cells_, {tile_, index_, 0}, check);
    return true;
  }

  bool inputs_changed() const { return news_.input_reason != 0; }
  /// Whether a change of the uniform inputs runs `on_change` in this cell, as it does at first.
  void follow_inputs(bool follow) { cells_->follow_inputs(tile_, index_, follow); }
  /// When an input last changed in any cell, in the model's time unit.
  double inputs_changed_at() const { return patch().scale().units(cells_->inputs_changed_at()); }

  const Patch& patch() const { return cells_->patch(); }
  Index place() const { return patch().place(patch().tiles()[tile_], index_); }
  Time now() const { return now_; }
  std::array<std::uint64_t, 2> occasion() const {
    return {static_cast<std::uint64_t>(now_.tick), static_cast<std::uint64_t>(now_.microstep)};
  }

  // The rest is for kernels.

  const News& news() const { return news_; }
  EventPlanes planes() const { return planes_; }
  std::size_t index() const { return index_; }
  const Tile& tile() const { return patch().tiles()[tile_]; }
  std::span<const Arm> arms() const {
    return patch().stencil().arms(planes_.flags()[index_] & cell_flag::odd_row);
  }
  Transitions& counts() const { return cells_->counts(); }

  /// What the rules have set the timer to during this transition, or `unchanged`.
  Tick& new_timer() { return timer_; }
  [[gnu::always_inline]] void commit_timer() {
    if (timer_ == unchanged) return;
    const Tick before = std::exchange(planes_.timers()[index_], timer_);
    // An unchanged timer is queued already, so pass `never`. This is `same ? never : timer_`,
    // written as a mask because the branch would often be mispredicted.
    const Tick due = timer_ | (-Tick{timer_ == before} & never);
    cells_->expect_timer(tile_, index_, due);
  }
  [[gnu::always_inline]] void publish(double delay, double lookahead) {
    if (!(delay >= 0) || delay < lookahead)
      refuse_delay(*cells_, {tile_, index_, 0}, delay, lookahead);
    cells_->publish(planes_, tile_, index_,
                    TimeScale::round(patch().scale().fractional_ticks(delay)));
  }

 private:
  static constexpr double rounding_ticks = 2;

  EventCells* cells_;
  EventPlanes planes_;
  std::size_t tile_;
  std::size_t index_;
  Time now_;
  News news_;
  Tick timer_ = unchanged;
};

}  // namespace terrane
