#pragma once

// Event cells whose rules are a C++ type.

#include <cstring>
#include <tuple>

#include "core/event_loop.hpp"

namespace terrane {

/// The `cell` of an event model's rules.
template <class Model>
class EventCell : public EventSite {
 public:
  using EventSite::EventSite;
  explicit EventCell(const EventSite& site) : EventSite(site) {}

  template <class F>
  std::conditional_t<F::role == Role::state, typename F::Stored, const typename F::Stored>&
  operator[](const F& /*field*/) const {
    return planes().template column<typename F::Stored>(EventPlanes::own_column(slot<F>))[index()];
  }

  /// The active neighbors in row-major order, with the outputs that have reached this cell.
  auto neighbors() const {
    const std::span<const Arm> all = own_arms();
    const std::uint8_t* flags = planes().flags() + index();
    return Selection(
        all.size(), [=](std::size_t k) { return flags[all[k].jump] & cell_flag::active; },
        [all, seen = Seen{planes()}, from = index()](std::size_t k) {
          return Neighbor<Model, Seen>(seen, from, all[k]);
        });
  }

  /// Those of the neighbors whose outputs arrived at this instant.
  auto changed() const {
    return Selection(news().arrivals.size(), keep_all,
                     [all = own_arms(), arrivals = news().arrivals, seen = Seen{planes()},
                      from = index()](std::size_t k) {
                       return Neighbor<Model, Seen>(seen, from, all[arrivals[k].reason()]);
                     });
  }

 private:
  template <class F>
  static constexpr std::size_t slot = Schema<Model>::template slot<F>;

  struct Seen {
    EventPlanes planes;

    template <class F>
    const typename F::Stored* seen() const {
      return planes.column<typename F::Stored>(EventPlanes::seen_column(slot<F>));
    }
  };

  std::span<const Arm> own_arms() const {
    return Model::neighborhood.is_hex() ? arms() : patch().stencil().arms(false);
  }
};

/// Each rule is optional: see docs/cpp-models.md.
template <class Model>
concept EventModel = DeclaredModel<Model>;

/// A model's rules, with those that it leaves out filled in.
template <EventModel Model>
class DeclaredRules {
 public:
  using Cell = EventCell<Model>;
  using Fields = Schema<Model>;

  /// Those on a 2-D grid, unless they are too many to unroll.
  static constexpr std::size_t usual_neighbors =
      Model::neighborhood.small_size(2) <= 32 ? Model::neighborhood.small_size(2) : 0;

  /// As EventCells does, but unrolled. A model with more variables tends to have many that are
  /// uniform.
  [[gnu::always_inline]] static void prefetch(const EventCells& cells, Wake cell)
    requires(Fields::size <= 6)
  {
    const EventPlanes tile = cells.planes(cell.tile());
    const std::size_t reach = cell.reason() != Wake::timer_due ? cells.row_reach() : 0;
    const auto fetch = [&](const auto* plane, bool rows) __attribute__((always_inline)) {
      __builtin_prefetch(plane + cell.index());
      if (rows) __builtin_prefetch(plane + (cell.index() - reach));
      if (rows) __builtin_prefetch(plane + (cell.index() + reach));
    };
    fetch(tile.flags(), false);
    fetch(tile.timers(), true);
    [&]<class... F>(const std::tuple<F...>&) __attribute__((always_inline)) {
      ((is_hot<F> ? fetch(tile.column<typename F::Stored>(
                              EventPlanes::own_column(Fields::template slot<F>)),
                          true)
                  : void()),
       ...);
      ((Fields::template is_state_output<F>
            ? fetch(
                  tile.column<typename F::Stored>(
                      EventPlanes::seen_column(Fields::template slot<F>)),
                  !requires { Model::hears_only_changed; })
            : void()),
       ...);
    }
    (Model::variables);
  }

  explicit DeclaredRules(const Setup& setup) : model_(Fields::construct(setup)) {}

  [[gnu::always_inline]] void on_start([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.on_start(cell); }) model_.on_start(cell);
  }
  [[gnu::always_inline]] void on_timer([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.on_timer(cell); }) model_.on_timer(cell);
  }
  [[gnu::always_inline]] void on_change([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.on_change(cell); }) model_.on_change(cell);
  }
  [[gnu::always_inline]] bool heeds(Cell& cell) const
    requires requires(const Model model) { model.heeds(cell); }
  {
    return model_.heeds(cell);
  }
  [[gnu::always_inline]] double delay([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.delay(cell); }) return model_.delay(cell);
    return 0;
  }
  [[gnu::always_inline]] double lookahead([[maybe_unused]] Cell& cell) const {
    if constexpr (requires { model_.lookahead(cell); }) return model_.lookahead(cell);
    return 0;
  }

  static constexpr bool observes() {
    return requires(const Model model, Cell cell) { model.observe(cell); };
  }
  void observe([[maybe_unused]] Cell& cell) const {
    if constexpr (observes()) model_.observe(cell);
  }
  void review([[maybe_unused]] const Cell& cell, [[maybe_unused]] auto raise) const {
    if constexpr (requires { Model::notices; }) model_.review(cell, raise);
  }

  [[gnu::always_inline]] static typename Fields::Values outputs(const Cell& cell) {
    typename Fields::Values values;
    Fields::for_each([&]<class F>() {
      if constexpr (Fields::template is_state_output<F>)
        std::get<Fields::template slot<F>>(values) = cell[F{}];
    });
    return values;
  }

  [[gnu::always_inline]] static bool differs(const Cell& cell,
                                             const typename Fields::Values& before) {
    bool found = false;
    Fields::for_each([&]<class F>() {
      if constexpr (Fields::template is_state_output<F>) {
        found = found || !same_value(std::get<Fields::template slot<F>>(before), cell[F{}]);
      }
    });
    return found;
  }

 protected:
  template <class F>
  static constexpr bool is_hot = !std::get<F>(Model::variables).traits.only_at_start;

  Model model_;
};

template <EventModel Model>
std::unique_ptr<Kernel> event_kernel(const Setup& setup) {
  return std::make_unique<EventLoop<DeclaredRules<Model>>>(DeclaredRules<Model>(setup));
}

template <EventModel Model>
const CellModel& event_model() {
  static const CompiledModel model(Schema<Model>::describe(Timing::events), event_kernel<Model>);
  return model;
}

}  // namespace terrane
