#pragma once

// Event cells whose rules are a C++ type.

#include <cstring>
#include <tuple>

#include "core/events/event_loop.hpp"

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
                     [all = own_arms(), arrivals = news().arrivals,
                      seen = Seen{planes(), news().carried}, from = index()](std::size_t k) {
                       return Neighbor<Model, Seen>(seen, from, all[arrivals[k].reason()]);
                     });
  }

 protected:
  template <class F>
  static constexpr std::size_t slot = Schema<Model>::template slot<F>;

  struct Seen {
    EventPlanes planes;
    const void* carried = nullptr;

    template <class T>
    struct Values {
      const T* plane;
      const T* carried;

      const T& operator[](std::size_t index) const {
        return carried != nullptr ? *carried : plane[index];
      }
    };

    template <class F, class T = typename F::Stored>
    Values<T> seen() const {
      return {planes.column<T>(EventPlanes::seen_column(slot<F>)),
              F::role == Role::state ? static_cast<const T*>(carried) : nullptr};
    }
  };

  std::span<const Arm> own_arms() const {
    return Model::neighborhood.is_hex() ? arms() : patch().stencil().arms(false);
  }
};

/// A cell that notes whether a rule reads anything that can change while no input does: state, its
/// own or a neighbor's, the time, the news of this instant, or a random number.
template <class Model>
class LookaheadProbe : public EventCell<Model> {
 public:
  explicit LookaheadProbe(const EventSite& site) : Base(site) {}

  bool saw_what_changes() const { return saw_what_changes_; }

  template <class F>
  decltype(auto) operator[](const F& field) const {
    note(F::role == Role::state);
    return Base::operator[](field);
  }
  auto neighbors() const {
    const std::span<const Arm> all = this->own_arms();
    const std::uint8_t* flags = this->planes().flags() + this->index();
    return Selection(
        all.size(), [=](std::size_t k) { return flags[all[k].jump] & cell_flag::active; },
        [all, this](std::size_t k) {
          return Neighbor<Model, Watched>({this}, this->index(), all[k]);
        });
  }
  auto changed() const { return noted().changed(); }
  bool inputs_changed() const { return noted().inputs_changed(); }
  double t() const { return noted().t(); }
  Time now() const { return noted().now(); }
  Random& random() {
    note(true);
    return Base::random();
  }

 private:
  using Base = EventCell<Model>;

  struct Watched {
    const LookaheadProbe* probe;

    template <class F>
    auto seen() const {
      probe->note(F::role == Role::state);
      return typename Base::Seen{probe->planes()}.template seen<F>();
    }
  };

  void note(bool changes) const { saw_what_changes_ = saw_what_changes_ || changes; }
  const Base& noted() const {
    note(true);
    return *this;
  }

  mutable bool saw_what_changes_ = false;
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

  /// Those on a 2-D grid of squares, unless they are too many to unroll.
  static constexpr std::size_t usual_neighbors =
      Model::neighborhood.small_size(2) <= 32 && !Model::neighborhood.is_hex()
          ? Model::neighborhood.small_size(2)
          : 0;

  static constexpr bool hears_only_changed = requires { Model::hears_only_changed; };
  /// An output that is read only as it arrives need not be stored, if it is the only one.
  static constexpr bool carries_output =
      hears_only_changed && []<class... F>(const std::tuple<F...>&) {
        return (int{Fields::template is_state_output<F>} + ... + 0) == 1 &&
               ((!Fields::template is_state_output<F> ||
                 sizeof(typename F::Stored) <= sizeof(std::uint64_t)) &&
                ...);
      }(Model::variables);

  /// As EventCells does, but unrolled. A model with more variables tends to have many that are
  /// uniform.
  [[gnu::always_inline]] static void prefetch(const EventCells& cells, EventTarget cell)
    requires(Fields::size <= 6)
  {
    const EventPlanes tile = cells.planes(cell.tile());
    const auto fetch = [&](const auto* plane, bool is_around) __attribute__((always_inline)) {
      if (!is_around) return __builtin_prefetch(plane + cell.index());
      // Three cells in a row may lie in two cache lines.
      for (const std::size_t row :
           {cell.index() - cells.row_reach(), cell.index(), cell.index() + cells.row_reach()}) {
        __builtin_prefetch(plane + row - 1);
        __builtin_prefetch(plane + row + 1);
      }
    };
    const auto fetch_variable = [&]<class F>(const F&, bool is_arrival)
        __attribute__((always_inline)) {
      constexpr std::size_t slot = Fields::template slot<F>;
      if (is_hot<F>)
        fetch(tile.column<typename F::Stored>(EventPlanes::own_column(slot)), is_arrival);
      if (Fields::template is_state_output<F> && is_arrival &&
          !(carries_output && cells.has_sole_output()))
        fetch(tile.column<typename F::Stored>(EventPlanes::seen_column(slot)), !hears_only_changed);
    };
    const auto fetch_all = [&]<class... F>(const std::tuple<F...>&, bool is_arrival)
        __attribute__((always_inline)) {
      fetch(tile.timers(), is_arrival);
      (fetch_variable(F{}, is_arrival), ...);
    };
    fetch(tile.flags(), false);
    cell.is_timer() ? fetch_all(Model::variables, false) : fetch_all(Model::variables, true);
  }

  /// Calls `use` with the address of the value that is the load of an event.
  [[gnu::always_inline]] static void unload(std::uint64_t load, auto use)
    requires carries_output
  {
    const auto unload_if_output = [&]<class F>(const F&) __attribute__((always_inline)) {
      if constexpr (Fields::template is_state_output<F>) {
        typename F::Stored value;
        std::memcpy(&value, &load, sizeof value);
        use(&value);
      }
    };
    [&]<class... F>(const std::tuple<F...>&) __attribute__((always_inline)) {
      (unload_if_output(F{}), ...);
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

  /// What other ranks may rely on. A lookahead that reads what changes could shrink at any event,
  /// which only a rank with neighbors would notice. It counts as 0, so that the model runs alike on
  /// any number of ranks. The model language has ruled that out for the code that it generates.
  double lasting_lookahead(Cell& cell) const {
    if constexpr (
        requires { Model::has_steady_lookahead; } || !requires { model_.lookahead(cell); }) {
      return lookahead(cell);
    } else {
      LookaheadProbe<Model> probe(cell);
      const double declared = model_.lookahead(probe);
      return probe.saw_what_changes() ? 0 : declared;
    }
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
