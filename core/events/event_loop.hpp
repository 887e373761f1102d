#pragma once

// The order in which an event cell's rules run. Compiled and interpreted models share it.

#include "core/events/event_site.hpp"

namespace terrane {

/// `Rules` has a type `Cell`, made like an EventSite, and these for a cell: `on_start`, `on_timer`,
/// `on_change`, `delay`, `lookahead`, `observe`, `review`, and `outputs` with `differs`. Or it has
/// a `transition` of its own in place of the `on_` rules and the last two. If its `lookahead` can
/// change between changes of the inputs, it also has a `lasting_lookahead`, which cannot.
template <class Rules>
class EventLoop : public EventKernel {
 public:
  explicit EventLoop(Rules rules) : rules_(std::move(rules)) {}

  void run(EventCells& cells, Time bound) const final {
    using enum EventCells::Instant;
    while (true) {
      run_lone_events(cells);
      const EventCells::Instant instant = cells.open_instant(bound);
      if (instant == none) return;
      instant == start ? start_all(cells) : run_wakes(cells, cells.wakes());
    }
  }

  double lookahead(EventCells& cells, std::span<const Wake> which) const final {
    double least = infinity;
    for (const Wake wake : which) {
      Cell cell(cells, wake.tile(), wake.index(), cells.now());
      try {
        const double declared = lasting_lookahead(cell);
        least = std::min(least, declared >= 0 ? declared : 0);
      } catch (const CellError&) {
        // It is an error only if the cell ever publishes, and then it sends nothing.
        continue;
      }
    }
    return least;
  }

  void observe(EventCells& cells, Time now) const final {
    if (!rules_.observes()) return;
    for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
      Cell cell(cells, tile, index, now);
      rules_.observe(cell);
    });
  }

  std::vector<Finding> review(EventCells& cells) const final {
    std::vector<Finding> findings(cells.patch().info().notices.size());
    if (findings.empty()) return findings;
    for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
      const Cell cell(cells, tile, index, cells.now());
      rules_.review(cell, [&](std::size_t notice) {
        Finding& finding = findings[notice];
        ++finding.count;
        finding.first_cell = std::min(finding.first_cell, cells.patch().grid().id(cell.place()));
      });
    });
    return findings;
  }

 private:
  using Cell = typename Rules::Cell;

  double lasting_lookahead(Cell& cell) const {
    if constexpr (requires { rules_.lasting_lookahead(cell); }) {
      return rules_.lasting_lookahead(cell);
    } else {
      return rules_.lookahead(cell);
    }
  }

  static void for_each_cell(EventCells& cells, auto visit) {
    const Patch& patch = cells.patch();
    for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
      patch.for_each_active(patch.tiles()[tile], [&](std::size_t i, Index) { visit(tile, i); });
    }
  }

  /// A tile's place in the patch, and its planes.
  struct Place {
    Place(const EventCells& cells, std::size_t number)
        : tile(number), planes(cells.planes(number)) {}

    std::size_t tile;
    EventPlanes planes;
  };

  [[gnu::noinline]] void start_all(EventCells& cells) const {
    const Patch& patch = cells.patch();
    for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
      const Place place(cells, tile);
      const Tile& own = patch.tiles()[tile];
      own.box.for_each_row(
          [&](Index at) { start_row(cells, place, patch.index(own, at), own.box.shape().col); });
    }
  }

  [[gnu::noinline]] void start_row(EventCells& cells, Place place, std::size_t first,
                                   std::size_t count) const {
    for (std::size_t index = first; index < first + count; ++index) {
      if (place.planes.flags()[index] & cell_flag::active)
        transition<true>(cells, place, index, {}, false, {});
    }
  }

  [[gnu::noinline]] void run_lone_events(EventCells& cells) const {
    const auto fetch = [&](EventTarget cell) __attribute__((always_inline)) {
      if constexpr (requires { Rules::prefetch(cells, cell); }) {
        Rules::prefetch(cells, cell);
      } else {
        cells.prefetch(cell);
      }
    };
    for (EventCells::Event event; cells.take_lone_event(event, fetch);) {
      const EventTarget cell(event.what);
      const Place place(cells, cell.tile());
      const Time now{event.tick, 0};
      if (now.tick < 0) __builtin_unreachable();
      if (!cell.is_timer()) {
        arrive(cells, place, event);
      } else if (place.planes.timers()[cell.index()] == now.tick) {
        transition<false>(cells, place, cell.index(), now, true, {});
      }
    }
  }

  [[gnu::always_inline]] void arrive(EventCells& cells, Place place,
                                     const EventCells::Event& event) const {
    const auto tell = [&](const void* carried) __attribute__((always_inline)) {
      tell_neighbors(cells, place, EventTarget(event.what).index(), {event.tick, 0}, carried);
    };
    if constexpr (requires { requires Rules::carries_output; }) {
      if (cells.has_sole_output()) [[likely]]
        return Rules::unload(event.load, tell);
    }
    if (cells.deliver(event, place.planes)) tell(nullptr);
  }

  /// The commonest instant by far needs no sorting: each neighbor has one reason to run.
  [[gnu::always_inline]] void tell_neighbors(EventCells& cells, Place place, std::size_t from,
                                             Time now, const void* carried) const {
    const Stencil& stencil = cells.patch().stencil();
    if constexpr (requires(Cell cell) {
                    rules_.heeds(cell);
                    requires Rules::usual_neighbors > 0;
                  }) {
      if (stencil.arms(false).size() == Rules::usual_neighbors) [[likely]]
        return tell_those_that_heed(cells, place, from, now, carried);
    }
    const std::uint8_t* flags = place.planes.flags();
    for (const auto [jump, arm] : stencil.hearers(flags[from] & cell_flag::odd_row)) {
      const std::size_t index = from + jump;
      if (index >= stencil.size() || !(flags[index] & cell_flag::owned)) continue;
      const Wake reason(arm);
      transition<false>(cells, place, index, now, false, {{&reason, 1}, 0, carried});
    }
  }

  /// Whether a neighbor heeds is a toss-up, so they are all asked first, without a branch.
  [[gnu::always_inline]] void tell_those_that_heed(EventCells& cells, Place place, std::size_t from,
                                                   Time now, const void* carried) const {
    const Stencil& stencil = cells.patch().stencil();
    const auto hearer = [&](std::size_t arm) { return from - stencil.arms(false)[arm].jump; };
    const auto heeds = [&](std::size_t arm) __attribute__((always_inline)) {
      Cell cell(cells, place.planes, place.tile, hearer(arm), now);
      return std::uint32_t{rules_.heeds(cell)};
    };
    const std::uint8_t* flags = place.planes.flags();
    std::uint32_t heeding = 0;
    std::int64_t heard = 0;
    if (flags[from] & cell_flag::inner) [[likely]] {
      for (std::size_t arm = Rules::usual_neighbors; arm-- > 0; ++heard)
        heeding = 2 * heeding + heeds(arm);
    } else {
      std::uint32_t owned = 0;
      for (std::size_t arm = Rules::usual_neighbors; arm-- > 0;) {
        const bool is_inside = hearer(arm) < stencil.size();
        owned = 2 * owned + ((flags[hearer(arm) * is_inside] & cell_flag::owned * is_inside) != 0);
      }
      for (; owned != 0; owned &= owned - 1, ++heard)
        heeding |= heeds(std::countr_zero(owned)) << std::countr_zero(owned);
    }
    cells.counts().external += heard;
    for (; heeding != 0; heeding &= heeding - 1) {
      const Wake reason(static_cast<std::uint32_t>(__builtin_ctz(heeding)));
      --cells.counts().external;
      transition<false>(cells, place, hearer(reason.reason()), now, false,
                        {{&reason, 1}, 0, carried});
    }
  }

  [[gnu::noinline]] void run_wakes(EventCells& cells, std::span<const Wake> wakes) const {
    while (!wakes.empty()) {
      const Wake first = wakes.front();
      bool timer_due = false;
      News news;
      std::size_t count = 0;
      for (; count < wakes.size() && wakes[count].cell() == first.cell(); ++count) {
        const std::size_t reason = wakes[count].reason();
        if (reason == Wake::timer_due) {
          timer_due = true;
        } else if (reason >= Wake::input_changed) {
          news.input_reason = reason;
        } else {
          news.arrivals = wakes.first(count + 1);
        }
      }
      transition<false>(cells, {cells, first.tile()}, first.index(), cells.now(), timer_due, news);
      wakes = wakes.subspan(count);
    }
  }

  /// The Parallel DEVS transition of one cell: internal, then external, then its output.
  template <bool starts>
  [[gnu::always_inline]] void transition(EventCells& cells, Place place, std::size_t index,
                                         Time now, bool timer_due, News news) const {
    try {
      Cell cell(cells, place.planes, place.tile, index, now, news);
      if (timer_due) cell.planes().timers()[index] = never;
      bool differs = false;
      if constexpr (requires { rules_.transition(cell, starts, timer_due); }) {
        differs = rules_.transition(cell, starts, timer_due);
      } else {
        differs = run_rules<starts>(cell, timer_due);
      }
      cell.commit_timer();
      cells.note_transition(place.tile, index);
      if (differs || news.input_reason == Wake::published_input_changed) {
        const double delay = rules_.delay(cell);
        cell.publish(delay, rules_.lookahead(cell));
      }
    } catch (const CellError& error) {
      cells.report(error);
    }
  }

  /// Returns whether an output differs.
  template <bool starts>
  [[gnu::always_inline]] bool run_rules(Cell& cell, bool timer_due) const {
    const auto before = rules_.outputs(cell);
    if constexpr (starts) {
      rules_.on_start(cell);
      timer_due = cell.new_timer() == cell.now().tick;
      if (timer_due) cell.new_timer() = never;
    }
    if (timer_due) {
      ++cell.counts().internal;
      rules_.on_timer(cell);
    }
    if (cell.news().any()) {
      ++cell.counts().external;
      rules_.on_change(cell);
    }
    return rules_.differs(cell, before);
  }

  Rules rules_;
};

}  // namespace terrane
