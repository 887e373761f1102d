#pragma once

// The executor for event cells, as a template over the model.

#include <algorithm>
#include <cstring>
#include <span>
#include <tuple>

#include "core/cell.hpp"
#include "core/event_cells.hpp"

namespace terrane {

/// The parts of an event cell that do not depend on its model.
class EventSite : public CellBasics<EventSite> {
 public:
  EventSite(EventCells& cells, std::size_t tile, std::size_t index, Time now)
      : cells_(cells),
        tile_(cells.patch().tiles()[tile]),
        number_(tile),
        index_(index),
        now_(now) {}

  /// Replaces the cell's timer; infinity clears it. The time is in the model's time unit.
  void wake_at(double time) {
    const double ticks = patch().scale().fractional_ticks(time);
    // The time may have been worked out in float32, from times that were rounded to ticks.
    if (!(ticks >= static_cast<double>(now_.tick) * (1 - 0x1p-23) - rounding_ticks)) {
      throw timer_fault(patch(), now_, place(), time);
    }
    timer_ = std::max(now_.tick, TimeScale::round(std::max(ticks, 0.0)));
  }

  void wake_in(double duration) {
    const double ticks = patch().scale().fractional_ticks(duration);
    if (!(ticks >= -rounding_ticks)) throw timer_fault(patch(), now_, place(), t() + duration);
    timer_ = now_.after(TimeScale::round(std::max(ticks, 0.0))).tick;
  }

  /// Whether a change of the inputs runs `on_change` in this cell, as it does at first.
  void follow_inputs(bool follow) { cells_.follow_inputs(number_, index_, follow); }
  /// When an input last changed, in the model's time unit.
  double inputs_changed_at() const { return patch().scale().units(cells_.inputs_changed_at()); }

  const Patch& patch() const { return cells_.patch(); }
  Index place() const { return patch().place(tile_, index_); }
  Time now() const { return now_; }
  std::array<std::uint64_t, 2> occasion() const {
    return {static_cast<std::uint64_t>(now_.tick), static_cast<std::uint64_t>(now_.microstep)};
  }

  // The rest is for the kernel.

  /// Clears the timer if it was set for now during this transition.
  bool take_immediate_timer() {
    if (timer_ != now_.tick) return false;
    timer_ = unchanged;
    return true;
  }
  void commit_timer() {
    if (timer_ != unchanged) cells_.set_timer(number_, index_, timer_);
  }
  void publish(double delay, double lookahead) {
    if (!(delay >= 0) || delay < lookahead)
      throw delay_fault(patch(), now_, place(), delay, lookahead);
    cells_.publish(number_, index_, TimeScale::round(patch().scale().fractional_ticks(delay)));
  }

 protected:
  const Tile& tile() const { return tile_; }
  std::size_t index() const { return index_; }

 private:
  static constexpr double rounding_ticks = 2;
  static constexpr Tick unchanged = -1;

  EventCells& cells_;
  const Tile& tile_;
  std::size_t number_;
  std::size_t index_;
  Time now_;
  Tick timer_ = unchanged;
};

/// The `cell` of an event model's rules.
template <class Model>
class EventCell : public EventSite {
 public:
  /// `reasons` are those other than the timer, in order.
  EventCell(EventCells& cells, std::size_t tile, std::size_t index, Time now,
            std::span<const Wake> reasons = {})
      : EventSite(cells, tile, index, now), reasons_(reasons) {}

  template <class F>
  std::conditional_t<F::role == Role::state, typename F::Stored, const typename F::Stored>&
  operator[](const F& /*field*/) const {
    return tile().own[slot<F>].template as<typename F::Stored>()[index()];
  }

  /// The active neighbors in row-major order, with the outputs that have reached this cell.
  auto neighbors() const {
    const auto keep = [this](std::size_t k) {
      return tile().flags.template as<std::uint8_t>()[index() + arms()[k].jump] & cell_flag::active;
    };
    return Selection(arms().size(), keep, [this](std::size_t k) { return neighbor(k); });
  }

  /// Those of the neighbors whose outputs arrived at this instant.
  auto changed() const {
    return Selection(reasons_.size() - (inputs_changed() ? 1 : 0), keep_all,
                     [this](std::size_t k) { return neighbor(reasons_[k].reason()); });
  }

  bool inputs_changed() const {
    return !reasons_.empty() && reasons_.back().reason() == Wake::input_changed;
  }

  template <class F>
  const typename F::Stored* seen() const {
    return tile().seen[slot<F>].template as<typename F::Stored>();
  }

 private:
  template <class F>
  static constexpr std::size_t slot = Schema<Model>::template slot<F>;

  const std::vector<Arm>& arms() const { return patch().stencil().arms(); }
  auto neighbor(std::size_t arm) const {
    return Neighbor<Model, EventCell>(*this, index(), arms()[arm]);
  }

  std::span<const Wake> reasons_;
};

/// Each of these rules is optional, but a model needs one: see docs/cpp-models.md.
template <class Model>
concept HasStart = requires(const Model model, EventCell<Model> cell) { model.on_start(cell); };
template <class Model>
concept HasTimer = requires(const Model model, EventCell<Model> cell) { model.on_timer(cell); };
template <class Model>
concept HasChange = requires(const Model model, EventCell<Model> cell) { model.on_change(cell); };
template <class Model>
concept EventModel = DeclaredModel<Model> && (HasStart<Model> || HasChange<Model>);

template <EventModel Model>
class EventKernelFor final : public EventKernel {
 public:
  explicit EventKernelFor(const Setup& setup) : model_(Schema<Model>::construct(setup)) {}

  void run(EventCells& cells, Time bound) const override {
    using enum EventCells::Instant;
    for (auto instant = cells.open_instant(bound); instant != none;
         instant = cells.open_instant(bound)) {
      if (instant == lone_arrival) {
        tell_neighbors(cells, cells.arrival());
      } else if (instant == wakes) {
        run_wakes(cells, cells.wakes());
      } else {
        for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
          transition<true>(cells, tile, index, false, {});
        });
      }
    }
  }

  double lookahead(EventCells& cells, std::span<const Wake> which) const override {
    double least = infinity;
    for (const Wake wake : which) {
      const double declared = lookahead_of(Cell(cells, wake.tile(), wake.index(), cells.now()));
      least = std::min(least, declared >= 0 ? declared : 0);
    }
    return least;
  }

  void observe([[maybe_unused]] EventCells& cells, [[maybe_unused]] Time now) const override {
    if constexpr (requires(Cell cell) { model_.observe(cell); }) {
      for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
        Cell cell(cells, tile, index, now);
        model_.observe(cell);
      });
    }
  }

  std::vector<Finding> review(EventCells& cells) const override {
    std::vector<Finding> findings(cells.patch().info().notices.size());
    if constexpr (requires { Model::notices; }) {
      for_each_cell(cells, [&](std::size_t tile, std::size_t index) {
        const Cell cell(cells, tile, index, cells.now());
        model_.review(cell, [&](std::size_t notice) {
          Finding& finding = findings[notice];
          ++finding.count;
          finding.first_cell = std::min(finding.first_cell, cells.patch().grid().id(cell.place()));
        });
      });
    }
    return findings;
  }

 private:
  using Cell = EventCell<Model>;
  using Fields = Schema<Model>;

  static void for_each_cell(EventCells& cells, auto visit) {
    const Patch& patch = cells.patch();
    for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
      patch.for_each_active(patch.tiles()[tile], [&](std::size_t i, Index) { visit(tile, i); });
    }
  }

  double delay_of([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.delay(cell); }) return model_.delay(cell);
    return 0;
  }

  double lookahead_of([[maybe_unused]] const Cell& cell) const {
    if constexpr (requires { model_.lookahead(cell); }) return model_.lookahead(cell);
    return 0;
  }

  /// The commonest instant by far needs no sorting: each neighbor has one reason to run.
  void tell_neighbors(EventCells& cells, Wake from) const {
    const Stencil& stencil = cells.patch().stencil();
    const std::span<const Arm> arms = stencil.arms();
    const std::size_t size = stencil.size();
    const auto* flags = cells.patch().tiles()[from.tile()].flags.as<std::uint8_t>();
    for (std::size_t arm = 0; arm < arms.size(); ++arm) {
      const std::size_t index = from.index() - arms[arm].jump;
      if (index >= size || !(flags[index] & cell_flag::owned)) continue;
      const Wake reason(0, 0, arm);
      transition<false>(cells, from.tile(), index, false, {&reason, 1});
    }
  }

  void run_wakes(EventCells& cells, std::span<const Wake> wakes) const {
    while (!wakes.empty()) {
      const Wake first = wakes.front();
      std::size_t count = 1;
      while (count < wakes.size() && wakes[count].cell() == first.cell()) ++count;
      const bool timer_due = wakes[count - 1].reason() == Wake::timer_due;
      transition<false>(cells, first.tile(), first.index(), timer_due,
                        wakes.first(count - (timer_due ? 1 : 0)));
      wakes = wakes.subspan(count);
    }
  }

  /// The Parallel DEVS transition of one cell: internal, then external, then its output.
  template <bool starts>
  [[gnu::always_inline]] void transition(EventCells& cells, std::size_t tile, std::size_t index,
                                         bool timer_due, std::span<const Wake> reasons) const {
    try {
      Cell cell(cells, tile, index, cells.now(), reasons);
      const auto before = outputs_of(cell);
      if constexpr (starts && HasStart<Model>) {
        model_.on_start(cell);
        timer_due = cell.take_immediate_timer();
      }
      if (timer_due) {
        ++cells.counts().internal;
        cells.timer(tile, index) = never;
        if constexpr (HasTimer<Model>) model_.on_timer(cell);
      }
      if (!reasons.empty()) {
        ++cells.counts().external;
        if constexpr (HasChange<Model>) model_.on_change(cell);
      }
      cell.commit_timer();
      if (differs(cell, before) || (cell.inputs_changed() && cells.inputs_need_publishing())) {
        const double lookahead = lookahead_of(cell);
        cell.publish(delay_of(cell), lookahead);
      }
    } catch (const CellError& error) {
      cells.report(error);
    }
  }

  static typename Fields::Values outputs_of(const Cell& cell) {
    typename Fields::Values values;
    Fields::for_each([&]<class F>() {
      if constexpr (Fields::template is_state_output<F>) {
        std::get<Fields::template slot<F>>(values) = cell[F{}];
      }
    });
    return values;
  }

  /// Compares bits, so that a NaN equals itself.
  static bool differs(const Cell& cell, const typename Fields::Values& before) {
    bool found = false;
    Fields::for_each([&]<class F>() {
      if constexpr (Fields::template is_state_output<F>) {
        const void* old = &std::get<Fields::template slot<F>>(before);
        const void* current = &cell[F{}];
        found = found || std::memcmp(old, current, sizeof(typename F::Stored)) != 0;
      }
    });
    return found;
  }

  Model model_;
};

template <EventModel Model>
const CellModel& event_model() {
  static const CompiledModel<Model, EventKernelFor<Model>, Timing::events> model;
  return model;
}

}  // namespace terrane
