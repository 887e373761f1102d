#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/cells/patch.hpp"

namespace terrane {

class Snapshot;

/// Cells that follow one another in a row of a tile.
struct Run {
  static constexpr std::size_t longest = 1 << 15;

  std::uint32_t index = 0;
  std::uint32_t length = 0;
  /// All its cells and all their neighbors are active, so the loop over them needs no branch.
  bool whole = false;
};

/// The runs that cover a tile's active cells, in row-major order.
using Runs = std::vector<Run>;

/// The halos of the flags must be filled.
Runs runs_of(const Patch& patch, const Tile& tile);

class SteppedKernel : public Kernel {
 public:
  /// Takes the step that `schedule` has coming. Outputs are read from `tile.seen` and written to
  /// `tile.own`.
  virtual void step(const Patch& patch, const Tile& tile, const Runs& runs,
                    const Schedule& schedule) const = 0;
  /// Whether it is quick enough to be held up by memory.
  virtual bool is_light() const { return false; }
  /// If not, any values at all are safe to step.
  virtual bool can_fail() const { return true; }
  /// Whether a step depends only on values, and not on the place, the time or chance.
  virtual bool is_same_everywhere() const { return false; }
};

/// Runs a composable cellular automaton on a patch. A step is `show_outputs`, then `step` for every
/// tile once its halo is filled, then `finish_step`.
class SteppedCells {
 public:
  /// The halos of the flags must be filled.
  SteppedCells(Patch& patch, std::unique_ptr<Kernel> kernel);

  Time next_step() const { return schedule_.next(); }
  const Schedule& schedule() const { return schedule_; }
  const SteppedKernel& kernel() const { return static_cast<const SteppedKernel&>(*kernel_); }
  Transitions transitions() const;
  /// The slots whose halos must be filled before each step.
  std::span<const std::size_t> state_outputs() const { return state_outputs_; }

  /// The output function: what each cell holds becomes what its neighbors see.
  void show_outputs();
  /// The transition function, for the tile at that place in the patch.
  void step(std::size_t tile);
  /// Throws the first error of the step.
  void finish_step();
  /// The coming step, for another to take.
  Schedule hand_over_step() {
    Schedule step(schedule_.next(), schedule_.interval(), schedule_.steps());
    schedule_.advance();
    return step;
  }

  void keep(Snapshot& snapshot);

 private:
  Patch& patch_;
  std::unique_ptr<Kernel> kernel_;
  Schedule schedule_;
  std::vector<std::size_t> state_outputs_;
  std::vector<Runs> runs_;
  std::optional<CellError> fault_;
};

}  // namespace terrane
