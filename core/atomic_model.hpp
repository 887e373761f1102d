#pragma once

// Atomic models whose functions are a C++ type.

#include <concepts>

#include "core/network/atomic_site.hpp"

namespace terrane {

/// Its other functions are optional: see docs/cpp-models.md.
template <class Model>
concept AtomicModel = requires(const Model model, AtomicSite self) {
  { model.time_advance(self) } -> std::convertible_to<double>;
};

template <AtomicModel Model>
class AtomicRulesFor final : public AtomicRules {
 public:
  double start(AtomicSite& self) const override {
    if constexpr (requires { model_.create(self); }) model_.create(self);
    if constexpr (requires { model_.on_start(self); }) model_.on_start(self);
    return model_.time_advance(self);
  }
  double internal(AtomicSite& self) const override {
    if constexpr (requires { model_.internal(self); }) model_.internal(self);
    return model_.time_advance(self);
  }
  double external(AtomicSite& self) const override {
    if constexpr (requires { model_.external(self); }) model_.external(self);
    return model_.time_advance(self);
  }
  double confluent(AtomicSite& self) const override {
    if constexpr (requires { model_.confluent(self); }) {
      model_.confluent(self);
      return model_.time_advance(self);
    } else {
      if constexpr (requires { model_.internal(self); }) model_.internal(self);
      self.reset_elapsed();
      return external(self);
    }
  }
  void output([[maybe_unused]] AtomicSite& self) const override {
    if constexpr (requires { model_.output(self); }) model_.output(self);
  }
  double lookahead([[maybe_unused]] AtomicSite& self) const override {
    if constexpr (requires { model_.lookahead(self); }) return model_.lookahead(self);
    return 0;
  }

 private:
  Model model_{};
};

template <AtomicModel Model>
std::unique_ptr<Kernel> atomic_kernel(const Setup& /*setup*/) {
  return std::make_unique<AtomicRulesFor<Model>>();
}

/// `Model::describe()` gives its ports, parameters and state.
template <AtomicModel Model>
const CellModel& atomic_model() {
  static const CompiledModel model = [] {
    ModelInfo info = Model::describe();
    info.timing = Timing::atomic;
    return CompiledModel(std::move(info), atomic_kernel<Model>);
  }();
  return model;
}

}  // namespace terrane
