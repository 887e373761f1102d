#pragma once

// The executor for stepped cells, as a template over the model.

#include <array>
#include <span>
#include <tuple>

#include "core/cell.hpp"
#include "core/stepped_cells.hpp"

namespace terrane {

/// A tile's planes as plain pointers. A local copy of them cannot be aliased by any store.
template <class Model>
class StepPlanes {
 public:
  explicit StepPlanes(const Tile& tile) {
    Schema<Model>::for_each([&]<class F>() {
      own_[slot<F>] = tile.own[slot<F>].template as<void>();
      seen_[slot<F>] = tile.seen[slot<F>].template as<void>();
    });
  }

  template <class F>
  typename F::Stored* own() const {
    return static_cast<typename F::Stored*>(own_[slot<F>]);
  }
  template <class F>
  const typename F::Stored* seen() const {
    return static_cast<const typename F::Stored*>(seen_[slot<F>]);
  }

 private:
  template <class F>
  static constexpr std::size_t slot = Schema<Model>::template slot<F>;

  std::array<void*, Schema<Model>::size> own_{};
  std::array<const void*, Schema<Model>::size> seen_{};
};

/// What stays the same for all cells of a tile during one step.
template <class Model, class Arms>
struct Step {
  const Patch& patch;
  StepPlanes<Model> planes;
  const std::uint8_t* flags;
  Arms arms;
  Time now;
  Tick interval;
  std::uint64_t number;
};

/// The `cell` of `Model::step`. It works on a copy of its values, which is stored afterwards.
template <class Model, class Arms, bool whole>
class SteppedCell : public CellBasics<SteppedCell<Model, Arms, whole>> {
 public:
  SteppedCell(const Step<Model, Arms>& step, std::size_t index, Index place)
      : step_(step), index_(index), place_(place) {
    Schema<Model>::for_each(
        [&]<class F>() { value<F>() = step_.planes.template seen<F>()[index]; });
  }

  template <class F>
  std::conditional_t<F::role == Role::state, typename F::Stored, const typename F::Stored>&
  operator[](const F& /*field*/) {
    return value<F>();
  }

  /// The active neighbors in row-major order, with their outputs from before the step.
  auto neighbors() const {
    const auto keep = [this](std::size_t k) {
      return whole || step_.flags[index_ + step_.arms[k].jump] != 0;
    };
    const auto make = [this](std::size_t k) {
      return Neighbor<Model, const StepPlanes<Model>&>(step_.planes, index_, step_.arms[k]);
    };
    return Selection(step_.arms.size(), keep, make);
  }

  /// The time since the step before, in the model's time unit.
  double dt() const { return patch().scale().units(step_.interval); }

  const Patch& patch() const { return step_.patch; }
  Index place() const { return place_; }
  Time now() const { return step_.now; }
  std::array<std::uint64_t, 2> occasion() const { return {step_.number, 0}; }

  void store() {
    Schema<Model>::for_each([&]<class F>() {
      if constexpr (F::role == Role::state) step_.planes.template own<F>()[index_] = value<F>();
    });
  }

 private:
  template <class F>
  typename F::Stored& value() {
    return std::get<Schema<Model>::template slot<F>>(values_);
  }

  const Step<Model, Arms>& step_;
  std::size_t index_;
  Index place_;
  typename Schema<Model>::Values values_;
};

template <class Model>
concept SteppedModel =
    DeclaredModel<Model> &&
    requires(const Model model, SteppedCell<Model, std::span<const Arm>, false> cell) {
      model.step(cell);
    };

template <SteppedModel Model>
class SteppedKernelFor final : public SteppedKernel {
 public:
  explicit SteppedKernelFor(const Setup& setup) : model_(Schema<Model>::construct(setup)) {}

  void step(const Patch& patch, const Tile& tile, const Runs& runs,
            const Schedule& schedule) const override {
    const int dimensions = patch.grid().dimensions;
    const Work work{patch, tile, runs, schedule};
    if (dimensions == 1) return on_widest_unit<Model::neighborhood.size(1)>(work);
    if (dimensions == 2) return on_widest_unit<Model::neighborhood.size(2)>(work);
    on_widest_unit<Model::neighborhood.size(3)>(work);
  }

 private:
  struct Work {
    const Patch& patch;
    const Tile& tile;
    const Runs& runs;
    const Schedule& schedule;
  };

  /// With the number of neighbors a constant, the loop over them unrolls and the loop over a run
  /// vectorises. Compilers do not unroll longer loops than this.
  static constexpr std::size_t most_unrolled = 32;

  template <std::size_t count>
  static auto arms_of(const Stencil& stencil) {
    if constexpr (count > most_unrolled) {
      return std::span<const Arm>(stencil.arms(false));
    } else {
      std::array<Arm, count> arms;
      std::copy_n(stencil.arms(false).begin(), count, arms.begin());
      return arms;
    }
  }

  template <std::size_t count>
  void sweep(const Work& work) const {
    using Arms = decltype(arms_of<count>(work.patch.stencil()));
    const Model model = model_;
    const Step<Model, Arms> step{work.patch,
                                 StepPlanes<Model>(work.tile),
                                 work.tile.flags.template as<std::uint8_t>(),
                                 arms_of<count>(work.patch.stencil()),
                                 work.schedule.next(),
                                 work.schedule.interval(),
                                 work.schedule.steps()};
    for (const Run run : work.runs) {
      const Index first = work.patch.place(work.tile, run.index);
      const auto step_cell = [&]<bool whole>(std::int64_t k) {
        SteppedCell<Model, Arms, whole> cell(step, run.index + k, first + Index{0, 0, k});
        model.step(cell);
        cell.store();
      };
      if (run.whole) {
#pragma GCC ivdep
        for (std::int64_t k = 0; k < run.length; ++k) step_cell.template operator()<true>(k);
      } else {
        for (std::int64_t k = 0; k < run.length; ++k) {
          if (step.flags[run.index + k] != 0) step_cell.template operator()<false>(k);
        }
      }
    }
  }

  // The sweep is compiled for each vector unit, so that one build serves a mixed cluster. All give
  // the same bits.
  template <std::size_t count>
  [[gnu::flatten]] void sweep_baseline(const Work& work) const {
    sweep<count>(work);
  }

#ifdef __x86_64__
  template <std::size_t count>
  [[gnu::flatten, gnu::target("avx2")]] void sweep_avx2(const Work& work) const {
    sweep<count>(work);
  }

  template <std::size_t count>
  [[gnu::flatten, gnu::target("avx512f,avx512bw,avx512dq,avx512vl")]] void sweep_avx512(
      const Work& work) const {
    sweep<count>(work);
  }
#endif

  template <std::size_t count>
  void on_widest_unit(const Work& work) const {
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512bw")) return sweep_avx512<count>(work);
    if (__builtin_cpu_supports("avx2")) return sweep_avx2<count>(work);
#endif
    sweep_baseline<count>(work);
  }

  Model model_;
};

template <SteppedModel Model>
const CellModel& stepped_model() {
  static const CompiledModel<Model, SteppedKernelFor<Model>, Timing::stepped> model;
  return model;
}

}  // namespace terrane
