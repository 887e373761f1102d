#pragma once

// The executor for stepped cells, as a template over the model.

#include <array>
#include <span>
#include <tuple>

#include "core/cells/cell.hpp"
#include "core/stepped/stepped_cells.hpp"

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

/// Above any cell's place in a run, shifted, plus the number of a check.
inline constexpr std::int32_t no_failure = std::numeric_limits<std::int32_t>::max();
inline constexpr int check_bits = 16;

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

  /// Ends the run, after this step, unless one of the model's checks holds. It does not throw, so
  /// that the loop over a run still vectorises.
  bool require(bool holds, int check) {
    failed_check_ = ((failed_check_ == no_failure) & !holds) ? check : failed_check_;
    return holds;
  }
  std::int32_t failed_check() const { return failed_check_; }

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
  std::int32_t failed_check_ = no_failure;
};

template <class Model>
concept SteppedModel =
    DeclaredModel<Model> &&
    requires(const Model model, SteppedCell<Model, std::span<const Arm>, false> cell) {
      model.step(cell);
    };

/// A model may declare `vectorises = false` if it cannot, which spares most of its compile time.
template <SteppedModel Model>
class SteppedKernelFor final : public SteppedKernel {
 public:
  explicit SteppedKernelFor(const Setup& setup) : model_(Schema<Model>::construct(setup)) {}

  void step(const Patch& patch, const Tile& tile, const Runs& runs,
            const Schedule& schedule) const override {
    const int dimensions = patch.grid().dimensions;
    const Work work{patch, tile, runs, schedule};
    if (dimensions == 1) return on_widest_unit<Model::neighborhood.small_size(1)>(work);
    if (dimensions == 2) return on_widest_unit<Model::neighborhood.small_size(2)>(work);
    on_widest_unit<Model::neighborhood.small_size(3)>(work);
  }

  bool is_light() const override {
    return !is_scalar && Model::neighborhood.small_size(2) <= most_unrolled;
  }
  bool can_fail() const override { return is_fallible; }
  bool is_same_everywhere() const override {
    return requires { requires Model::same_everywhere; };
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
  static constexpr bool is_scalar = requires { requires !Model::vectorises; };
  static constexpr bool is_fallible = !requires { requires !Model::can_fail; };

  template <std::size_t count>
  static auto arms_of(const Stencil& stencil, bool odd_row) {
    if constexpr (count > most_unrolled) {
      return stencil.arms(odd_row);
    } else {
      std::array<Arm, count> arms;
      std::copy_n(stencil.arms(odd_row).begin(), count, arms.begin());
      return arms;
    }
  }

  template <class Arms>
  static Step<Model, Arms> step_of(const Work& work, const Arms& arms) {
    return {work.patch,
            StepPlanes<Model>(work.tile),
            work.tile.flags.template as<std::uint8_t>(),
            arms,
            work.schedule.next(),
            work.schedule.interval(),
            work.schedule.steps()};
  }

  template <bool whole, class Arms>
  static void step_run(const Model& model, const Step<Model, Arms>& step, Run run, Index first) {
    std::int32_t failure = no_failure;
    const auto length = static_cast<std::int32_t>(run.length);
#pragma GCC ivdep
#pragma GCC unroll 2
    for (std::int32_t k = 0; k < length; ++k) {
      const std::size_t index = std::size_t{run.index} + k;
      if (!whole && step.flags[index] == 0) continue;
      SteppedCell<Model, Arms, whole> cell(step, index, first + Index{0, 0, k});
      model.step(cell);
      cell.store();
      const std::int32_t found = k << check_bits | cell.failed_check();
      if constexpr (is_fallible) failure = found < failure ? found : failure;
    }
    if (failure == no_failure) return;
    throw step.patch.fault(step.now, first + Index{0, 0, failure >> check_bits},
                           step.patch.info().checks[failure % (1 << check_bits)]);
  }

  [[gnu::noinline, gnu::flatten]] void step_ragged(const Work& work, Run run, Index first) const {
    const Model model = model_;
    step_run<false>(model, step_of(work, work.patch.stencil().arms(first.row % 2 != 0)), run,
                    first);
  }

  template <std::size_t count>
  void sweep(const Work& work) const {
    const Model model = model_;
    auto step = step_of(work, arms_of<count>(work.patch.stencil(), false));
    for (const Run run : work.runs) {
      // Finding the place takes divisions, which a model that never asks for it is spared.
      const auto first = [&] { return work.patch.place(work.tile, run.index); };
      if constexpr (Model::neighborhood.is_hex())
        step.arms = arms_of<count>(work.patch.stencil(), first().row % 2 != 0);
      if (run.whole) {
        step_run<true>(model, step, run, first());
      } else {
        step_ragged(work, run, first());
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
    if constexpr (!is_scalar && count <= most_unrolled) {
      if (__builtin_cpu_supports("avx512bw")) return sweep_avx512<count>(work);
      if (__builtin_cpu_supports("avx2")) return sweep_avx2<count>(work);
    }
#endif
    sweep_baseline<count>(work);
  }

  Model model_;
};

template <SteppedModel Model>
std::unique_ptr<Kernel> stepped_kernel(const Setup& setup) {
  return std::make_unique<SteppedKernelFor<Model>>(setup);
}

template <SteppedModel Model>
const CellModel& stepped_model() {
  static const CompiledModel model(Schema<Model>::describe(Timing::stepped), stepped_kernel<Model>);
  return model;
}

}  // namespace terrane
