#pragma once

// Hybrid cells whose rules are a C++ type.

#include "core/event_model.hpp"
#include "core/events/hybrid_cells.hpp"

namespace terrane {

/// An event model that also has flows or triggers: see docs/cpp-models.md.
template <class Model>
concept HybridModel = DeclaredModel<Model> && requires(const Model model, EventCell<Model> cell,
                                                       Moment now, Stretch during, double* slopes) {
  std::tuple_size<decltype(Model::flowing)>::value;
  { Model::triggers } -> std::convertible_to<std::size_t>;
  { model.conditions(cell, now)[0] } -> std::convertible_to<bool>;
  { model.bounds(cell, during)[0] } -> std::convertible_to<Interval>;
  { model.rates(cell, now, slopes) } -> std::same_as<bool>;
  model.fire(cell, std::size_t{});
};

template <HybridModel Model>
class HybridRulesFor final : public HybridRules, DeclaredRules<Model> {
 public:
  explicit HybridRulesFor(const Setup& setup) : Declared(setup) {}

  static HybridShape shape() {
    const auto slots = []<class... F>(const F&...) {
      return std::vector<std::size_t>{Schema<Model>::template slot<F>...};
    };
    return {std::apply(slots, Model::flowing), Model::triggers};
  }

  void on_start(EventSite& site) const override {
    act(site, [&](Cell& cell) { Declared::on_start(cell); });
  }
  void on_timer(EventSite& site) const override {
    act(site, [&](Cell& cell) { Declared::on_timer(cell); });
  }
  void on_change(EventSite& site) const override {
    act(site, [&](Cell& cell) { Declared::on_change(cell); });
  }
  void fire(EventSite& site, std::size_t trigger) const override {
    act(site, [&](Cell& cell) { model_.fire(cell, trigger); });
  }
  double delay(EventSite& site) const override {
    Cell cell(site);
    return Declared::delay(cell);
  }
  double lookahead(EventSite& site) const override {
    Cell cell(site);
    return Declared::lookahead(cell);
  }
  double lasting_lookahead(EventSite& site) const override {
    Cell cell(site);
    return Declared::lasting_lookahead(cell);
  }

  [[gnu::flatten]] Truths conditions(const EventSite& site, const Moment& now) const override {
    Cell cell(site);
    Truths truths = 0;
    std::size_t k = 0;
    for (const bool holds : model_.conditions(cell, now)) truths |= Truths{holds} << k++;
    return truths;
  }
  [[gnu::flatten]] Truths doubts(const EventSite& site, const Stretch& during,
                                 Truths truths) const override {
    Cell cell(site);
    Truths found = 0;
    std::size_t k = 0;
    for (const Interval truth : model_.bounds(cell, during)) found |= doubt_of(truth, truths, k++);
    return found;
  }
  [[gnu::flatten]] bool rates(const EventSite& site, const Moment& now,
                              double* slopes) const override {
    Cell cell(site);
    return model_.rates(cell, now, slopes);
  }

 private:
  using Declared = DeclaredRules<Model>;
  using Cell = EventCell<Model>;
  using Declared::model_;

  /// The timer and the random numbers go on from one rule to the next.
  static void act(EventSite& site, auto rule) {
    Cell cell(site);
    rule(cell);
    site = cell;
  }
};

template <HybridModel Model>
std::unique_ptr<Kernel> hybrid_kernel(const Setup& setup) {
  return make_hybrid_kernel(*setup.info, HybridRulesFor<Model>::shape(),
                            std::make_unique<HybridRulesFor<Model>>(setup));
}

template <HybridModel Model>
const CellModel& hybrid_model() {
  static const CompiledModel model = [] {
    ModelInfo info = Schema<Model>::describe(Timing::events);
    add_trajectory(info, HybridRulesFor<Model>::shape());
    return CompiledModel(std::move(info), hybrid_kernel<Model>);
  }();
  return model;
}

}  // namespace terrane
