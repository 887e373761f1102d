#pragma once

// The order in which an event cell's rules run. Compiled and interpreted models share it.

#include "core/event_site.hpp"

namespace terrane {

/// `Rules` has a type `Cell`, made like an EventSite, and these for a cell: `on_start`, `on_timer`,
/// `on_change`, `delay`, `lookahead`, `observe`, `review`, and `outputs` with `differs`. Or it has
/// a `transition` of its own in place of the `on_` rules and the last two.
template <class Rules>
class EventLoop : public EventKernel {
 public:
  explicit EventLoop(Rules rules) : rules_(std::move(rules)) {}

  void run(EventCells& cells, Time bound) const final {
    using enum EventCells::Instant;
    const auto fetch = [&](Wake cell) __attribute__((always_inline)) {
      if constexpr (requires { Rules::prefetch(cells, cell); }) {
        Rules::prefetch(cells, cell);
      } else {
        cells.prefetch(cell);
      }
    };
    for (;;) {
      const EventCells::Instant instant = cells.open_instant(bound, fetch);
      if (instant == lone_arrival) {
        tell_neighbors(cells, cells.lone());
      } else if (instant == lone_timer) {
        transition<false>(cells, cells.lone().tile(), cells.lone().index(), true, {});
      } else if (instant == wakes) {
        run_wakes(cells, cells.wakes());
      } else if (instant == start) {
        start_all(cells);
      } else {
        return;
      }
    }
  }

  double lookahead(EventCells& cells, std::span<const Wake> which) const final {
    double least = infinity;
    for (const Wake wake : which) {
      Cell cell(cells, wake.tile(), wake.index(), cells.now());
      try {
        const double declared = rules_.lookahead(cell);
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

  static void for_each_cell(EventCells& cells, auto visit) {
    const Patch& patch = cells.patch();
    for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
      patch.for_each_active(patch.tiles()[tile], [&](std::size_t i, Index) { visit(tile, i); });
    }
  }

  [[gnu::noinline]] void start_all(EventCells& cells) const {
    for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
      transition<true>(cells, tile, index, false, {});
    });
  }

  /// The commonest instant by far needs no sorting: each neighbor has one reason to run.
  [[gnu::always_inline]] void tell_neighbors(EventCells& cells, Wake from) const {
    const Stencil& stencil = cells.patch().stencil();
    const std::size_t size = stencil.size();
    const std::uint8_t* flags = cells.planes(from.tile()).flags();
    const std::span<const Stencil::Hearer> hearers =
        stencil.hearers(flags[from.index()] & cell_flag::odd_row);
    if constexpr (requires(Cell cell) { rules_.heeds(cell); }) {
      constexpr std::size_t usual = Rules::usual_neighbors;
      if (flags[from.index()] & cell_flag::inner && hearers.size() == usual) [[likely]]
        return tell_those_that_heed(cells, from, hearers.first<usual>());
    }
    for (const auto [jump, arm] : hearers) {
      const std::size_t index = from.index() + jump;
      if (index >= size || !(flags[index] & cell_flag::owned)) continue;
      const Wake reason(arm);
      transition<false>(cells, from.tile(), index, false, {{&reason, 1}});
    }
  }

  /// Whether a neighbor heeds is a toss-up, so they are all asked first, without a branch.
  [[gnu::always_inline]] void tell_those_that_heed(EventCells& cells, Wake from,
                                                   auto hearers) const {
    std::uint64_t heeding = 0;
    for (std::size_t k = 0; k < hearers.size(); ++k) {
      Cell cell(cells, from.tile(), from.index() + hearers[k].jump, cells.now());
      heeding |= std::uint64_t{rules_.heeds(cell)} << k;
    }
    cells.counts().external += std::ssize(hearers);
    for (; heeding != 0; heeding &= heeding - 1) {
      const auto [jump, arm] = hearers[std::countr_zero(heeding)];
      const Wake reason(arm);
      --cells.counts().external;
      transition<false>(cells, from.tile(), from.index() + jump, false, {{&reason, 1}});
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
      transition<false>(cells, first.tile(), first.index(), timer_due, news);
      wakes = wakes.subspan(count);
    }
  }

  /// The Parallel DEVS transition of one cell: internal, then external, then its output.
  template <bool starts>
  [[gnu::always_inline]] void transition(EventCells& cells, std::size_t tile, std::size_t index,
                                         bool timer_due, News news) const {
    try {
      Cell cell(cells, tile, index, cells.now(), news);
      if (timer_due) cell.planes().timers()[index] = never;
      bool differs = false;
      if constexpr (requires { rules_.transition(cell, starts, timer_due); }) {
        differs = rules_.transition(cell, starts, timer_due);
      } else {
        differs = run_rules<starts>(cell, timer_due);
      }
      cell.commit_timer();
      cells.note_transition(tile, index);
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
