#include "core/stepped/stepped_cells.hpp"

#include <algorithm>
#include <utility>

#include "core/cells/snapshot.hpp"

namespace terrane {
namespace {

/// Adds the runs of one row. Short stretches join their ragged neighbors, so that a speckled map
/// does not need a run for every few cells.
void add_row(Runs& runs, std::size_t first, std::span<const std::uint8_t> active,
             std::span<const std::uint8_t> whole) {
  constexpr std::uint32_t shortest_stretch = 8;
  for (auto at = whole.begin(); at != whole.end();) {
    const auto stop = std::find(at, whole.end(), *at == 0 ? 1 : 0);
    const std::size_t col = at - whole.begin();
    const auto length = static_cast<std::uint32_t>(stop - at);
    const bool is_long = length >= shortest_stretch;
    const Run run{static_cast<std::uint32_t>(first + col), length, is_long && *at != 0};
    at = stop;
    if (is_long && std::ranges::count(active.subspan(col, length), 0) == length) continue;
    if (col > 0 && !run.whole && !runs.empty() && !runs.back().whole &&
        runs.back().index + runs.back().length == run.index) {
      runs.back().length += length;
    } else {
      runs.push_back(run);
    }
  }
}

}  // namespace

Runs runs_of(const Patch& patch, const Tile& tile) {
  Runs runs;
  const std::size_t cols = tile.box.shape().col;
  std::vector<std::uint8_t> whole(cols);
  tile.box.for_each_row([&](Index at) {
    const std::size_t first = patch.index(tile, at);
    const std::uint8_t* active = tile.flags.as<std::uint8_t>() + first;
    std::copy_n(active, cols, whole.begin());
    for (const Arm& arm : patch.stencil().arms(at.row % 2 != 0)) {
      std::transform(whole.begin(), whole.end(), active + arm.jump, whole.begin(), std::bit_and{});
    }
    for (std::size_t col = 0; col < cols; col += Run::longest) {
      const std::size_t count = std::min(Run::longest, cols - col);
      add_row(runs, first + col, {active + col, count}, {whole.data() + col, count});
    }
  });
  return runs;
}

SteppedCells::SteppedCells(Patch& patch, std::unique_ptr<Kernel> kernel)
    : patch_(patch), kernel_(std::move(kernel)), schedule_(patch.plan().intervals) {
  for (std::size_t slot = 0; slot < patch.info().variables.size(); ++slot) {
    const Variable& variable = patch.info().variables[slot];
    if (variable.output && variable.role == Role::state) state_outputs_.push_back(slot);
  }
  for (Tile& tile : patch.tiles()) {
    for (const std::size_t slot : state_outputs_) tile.seen[slot] = tile.own[slot].clone();
    runs_.push_back(runs_of(patch, tile));
  }
}

Transitions SteppedCells::transitions() const {
  return {patch_.active_cells() * static_cast<std::int64_t>(schedule_.steps()), 0};
}

void SteppedCells::show_outputs() {
  for (Tile& tile : patch_.tiles()) {
    for (const std::size_t slot : state_outputs_) std::swap(tile.own[slot], tile.seen[slot]);
  }
}

void SteppedCells::step(std::size_t tile) {
  try {
    kernel().step(patch_, patch_.tiles()[tile], runs_[tile], schedule_);
  } catch (const CellError& error) {
    keep_first(fault_, error);
  }
}

void SteppedCells::keep(Snapshot& snapshot) {
  snapshot.schedule("steps", schedule_);
  snapshot.variables(patch_);
}

void SteppedCells::finish_step() {
  schedule_.advance();
  if (fault_) throw CellError(*fault_);
}

}  // namespace terrane
