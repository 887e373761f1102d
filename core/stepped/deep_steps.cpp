#include "core/stepped/deep_steps.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace terrane {
namespace {

/// About a core's share of the last cache.
constexpr std::int64_t cache_bytes = 1400 << 10;

std::int64_t bytes_per_cell(const Patch& patch) {
  std::size_t bytes = 0;
  for (const Variable& variable : patch.info().variables)
    bytes += variable.size * (variable.output && variable.role == Role::state ? 2 : 1);
  return static_cast<std::int64_t>(std::max<std::size_t>(1, bytes));
}

Index padding_for(const Patch& patch, Index margin) {
  std::int64_t lanes = 1;
  for (const Variable& variable : patch.info().variables)
    lanes = std::max(lanes, 32 / static_cast<std::int64_t>(variable.size));
  return {margin.layer, margin.row, divide_up(margin.col, lanes) * lanes};
}

std::int64_t block_cols_for(const Patch& patch, Index padding) {
  constexpr std::int64_t unit = 64;
  const Index tile = patch.plan().tile_shape;
  const std::int64_t fitting =
      cache_bytes / (bytes_per_cell(patch) * (tile.row + 2 * padding.row)) - 2 * padding.col;
  const std::int64_t most =
      std::clamp<std::int64_t>(fitting / unit * unit, 2 * unit, Run::longest / 2);
  return divide_up(divide_up(tile.col, divide_up(tile.col, most)), unit) * unit;
}

CellPlan scratch_plan(CellPlan plan, std::int64_t cols, Index padding) {
  plan.tile_shape = Index{1, plan.tile_shape.row, cols} + padding + padding;
  return plan;
}

}  // namespace

std::int64_t DeepStepper::depth_for(const Patch& patch, const SteppedKernel& kernel, int ranks) {
  constexpr std::int64_t fewest = 3;
  constexpr std::int64_t most = 16;
  constexpr std::int64_t tallest_tile = 256;
  const Index halo = patch.stencil().halo();
  const Index tile = patch.plan().tile_shape;
  const bool fits_cache = patch.grid().shape.volume() / ranks < cache_bytes / bytes_per_cell(patch);
  if (!kernel.is_light() || patch.info().has_agents || patch.grid().shape.layer > 1 || fits_cache ||
      tile.row > tallest_tile)
    return 1;
  // The margins add about an eighth to the work.
  std::int64_t depth = std::min(most, tile.col / (8 * std::max<std::int64_t>(1, halo.col)));
  if (halo.row > 0) depth = std::min(depth, divide_up(tile.row, 8 * halo.row));
  return depth >= fewest ? depth : 1;
}

DeepStepper::DeepStepper(Patch& patch, const SteppedKernel& kernel, std::int64_t depth)
    : patch_(patch),
      kernel_(kernel),
      margin_(patch.stencil().halo() * Index{depth, depth, depth}),
      padding_(padding_for(patch, margin_)),
      block_cols_(block_cols_for(patch, padding_)),
      results_(patch.tiles().size()),
      scratch_(scratch_plan(patch.plan(), block_cols_, padding_)),
      block_(scratch_.make_tile(0, {{}, scratch_.plan().tile_shape})),
      bits_(BitStepper::for_rule_of(kernel, scratch_)) {
  for (std::size_t slot = 0; slot < block_.own.size(); ++slot) {
    const Variable& variable = patch.info().variables[slot];
    if (!patch.is_uniform(slot)) slots_.push_back(slot);
    if (variable.role != Role::state) continue;
    state_.push_back(slot);
    if (variable.output) block_.seen[slot] = block_.own[slot].clone();
    for (std::size_t tile = 0; tile < results_.size(); ++tile)
      results_[tile].push_back(variable.output ? Plane() : patch.tiles()[tile].own[slot].clone());
  }
}

bool DeepStepper::fetch(const Box& region, std::span<const Piece> pieces) {
  std::int64_t active = 0;
  for (const Piece& piece : pieces) {
    const Box common = piece.box & region;
    if (!common.empty() && piece.is_all_active) active += common.volume();
  }
  const bool is_whole = active == region.volume();
  if (!is_whole) std::memset(block_.flags.at(0), 0, scratch_.stencil().size());
  for (const Piece& piece : pieces) {
    const Box common = piece.box & region;
    for (std::size_t k = 0; !common.empty() && k < slots_.size() + (is_whole ? 0 : 1); ++k) {
      const Plane& plane = k < slots_.size() ? block_.own[slots_[k]] : block_.flags;
      copy_block(
          piece.values[k] + flatten(common.low - piece.box.low, piece.pitch) * plane.value_size(),
          piece.pitch, plane.at(scratch_index(common.low)), scratch_.stencil().padded(),
          common.shape(), plane.value_size());
    }
  }
  return is_whole;
}

/// Across a wrapped edge the cells have other places, so each copy of the grid goes by itself.
void DeepStepper::step_once(const Box& cells, Index origin, const Schedule& schedule,
                            std::optional<CellError>& fault) {
  const Index shape = patch_.grid().shape;
  const Index laps = patch_.plan().edges == Edges::wrap
                         ? per_axis(divide_up, padding_, shape) + Index{0, 0, 1}
                         : Index{};
  Box{{}, {1, 1, 1}}.grown(laps).for_each([&](Index lap) {
    const Box part = cells & patch_.grid().box().shifted(lap * shape - origin);
    if (part.empty()) return;
    runs_.clear();
    const std::size_t pitch = scratch_.stencil().padded().col;
    auto run = all_runs_.begin();
    for (std::size_t first = scratch_index(part.low), row = 0; std::cmp_less(row, part.shape().row);
         ++row, first += pitch) {
      const std::size_t stop = first + part.shape().col;
      for (; run != all_runs_.end() && run->index < stop; ++run) {
        const std::size_t low = std::max<std::size_t>(first, run->index);
        const std::size_t high = std::min<std::size_t>(stop, run->index + run->length);
        if (low < high)
          runs_.push_back({static_cast<std::uint32_t>(low), static_cast<std::uint32_t>(high - low),
                           run->whole});
      }
    }
    block_.box.low = origin + corner_ - lap * shape;
    try {
      kernel_.step(scratch_, block_, runs_, schedule);
    } catch (const CellError& error) {
      keep_first(fault, error);
    }
  });
}

void DeepStepper::step_in_bytes(const Tile& tile, const Box& block, bool is_whole,
                                std::span<const Schedule> steps, std::optional<CellError>& fault) {
  const Box padded = block.grown(padding_);
  all_runs_.clear();
  if (is_whole) {
    padded.for_each_row([&](Index at) {
      all_runs_.push_back({static_cast<std::uint32_t>(scratch_index(at)),
                           static_cast<std::uint32_t>(padded.shape().col), true});
    });
  } else {
    block_.box = padded.shifted(tile.box.low);
    all_runs_ = runs_of(scratch_, block_);
  }
  for (std::int64_t left = std::ssize(steps) - 1; const Schedule& now : steps) {
    for (const std::size_t slot : state_) std::swap(block_.own[slot], block_.seen[slot]);
    Box valid = block.grown(patch_.stencil().halo() * Index{left, left, left});
    --left;
    // Whole vectors are quicker, and what they make of stale values reaches no valid cell.
    if (is_whole && !kernel_.can_fail())
      std::tie(valid.low.col, valid.high.col) = std::pair(padded.low.col, padded.high.col);
    step_once(valid, tile.box.low, now, fault);
  }
}

void DeepStepper::step(std::size_t tile, std::span<const Piece> pieces,
                       std::span<const Schedule> steps, std::optional<CellError>& fault) {
  const std::int64_t count = std::ssize(steps);
  const Tile& cells = patch_.tiles()[tile];
  const std::vector<Variable>& variables = patch_.info().variables;
  const Index margin = patch_.stencil().halo() * Index{count, count, count};
  for (std::size_t slot = 0; slot < variables.size(); ++slot) {
    if (patch_.is_uniform(slot)) scratch_.set_uniform(slot, patch_.uniform_value(slot));
  }
  for (std::int64_t col = 0; col < cells.box.shape().col; col += block_cols_) {
    const Box block = Box{{0, 0, col}, {1, cells.box.shape().row, col + block_cols_}} &
                      Box{{}, cells.box.shape()};
    corner_ = block.low - padding_;
    const bool is_whole = fetch(block.grown(margin), pieces);
    if (bits_) {
      const auto at = [&](const Plane& plane) {
        return plane.as<std::uint8_t>() + scratch_index(block.low);
      };
      bits_->step({block.shape(), at(block_.own[0]), is_whole ? nullptr : at(block_.flags),
                   scratch_.stencil().padded().col},
                  count, cells.seen[0].as<std::uint8_t>() + patch_.stencil().index(block.low),
                  patch_.stencil().padded().col);
      continue;
    }
    step_in_bytes(cells, block, is_whole, steps, fault);
    for (std::size_t k = 0; k < state_.size(); ++k) {
      const Plane& result = variables[state_[k]].output ? cells.seen[state_[k]] : results_[tile][k];
      copy_block(block_.own[state_[k]].at(scratch_index(block.low)), scratch_.stencil().padded(),
                 result.at(patch_.stencil().index(block.low)), patch_.stencil().padded(),
                 block.shape(), result.value_size());
    }
  }
}

void DeepStepper::finish() {
  for (std::size_t number = 0; number < results_.size(); ++number) {
    Tile& tile = patch_.tiles()[number];
    for (std::size_t k = 0; k < state_.size(); ++k) {
      const bool is_output = patch_.info().variables[state_[k]].output;
      std::swap(tile.own[state_[k]], is_output ? tile.seen[state_[k]] : results_[number][k]);
      if (!is_output) tile.seen[state_[k]] = tile.own[state_[k]];
    }
  }
}

}  // namespace terrane
