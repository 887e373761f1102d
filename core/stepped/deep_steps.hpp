#pragma once

// Temporal blocking with overlapped tiles, also known as ghost zones.
//
// A light model spends its time waiting for memory. So a block of a tile is copied out with a deep
// margin, takes several steps while it is in the cache, and is copied back. A step reads one halo
// around each cell, so after each step the values are valid one halo less far out. With a margin of
// n halos, the block itself is valid after n steps. The margin repeats the work of the tiles around
// it with the same operations on the same values, so the bits are those of single steps, and ranks
// exchange once in n steps.

#include "core/stepped/bit_steps.hpp"

namespace terrane {

class DeepStepper {
 public:
  /// Cells in or around a tile, as they are before the steps.
  struct Piece {
    Box box;  ///< Counted from the tile's first cell.
    Index pitch;
    bool is_all_active = false;
    /// Its first value of each of `slots()`, and then its first flag.
    std::vector<const std::byte*> values{};
  };

  /// How many steps at once pay on this patch; 1 if none do. It is the same on all ranks.
  static std::int64_t depth_for(const Patch& patch, const SteppedKernel& kernel, int ranks);

  DeepStepper(Patch& patch, const SteppedKernel& kernel, std::int64_t depth);

  Index margin() const { return margin_; }
  /// The variables that are not uniform.
  const std::vector<std::size_t>& slots() const { return slots_; }

  /// Works out a tile's state after the steps that these have coming. Keeps the first error in
  /// `fault`.
  void step(std::size_t tile, std::span<const Piece> pieces, std::span<const Schedule> steps,
            std::optional<CellError>& fault);
  /// Makes those results the state, once all tiles have them.
  void finish();

 private:
  /// Returns whether all its cells are active.
  bool fetch(const Box& region, std::span<const Piece> pieces);
  void step_in_bytes(const Tile& tile, const Box& block, bool is_whole,
                     std::span<const Schedule> steps, std::optional<CellError>& fault);
  void step_once(const Box& cells, Index origin, const Schedule& schedule,
                 std::optional<CellError>& fault);
  std::size_t scratch_index(Index at) const { return scratch_.stencil().index(at - corner_); }

  Patch& patch_;
  const SteppedKernel& kernel_;
  Index margin_;
  Index padding_;  ///< The margin, widened to whole vectors.
  std::int64_t block_cols_;
  std::vector<std::size_t> slots_;
  std::vector<std::size_t> state_;
  /// By tile and then as `state_`. For an output, it is the plane that neighbors saw.
  std::vector<std::vector<Plane>> results_;

  Patch scratch_;
  Tile block_;
  Index corner_;  ///< The place of the scratch's first cell, counted from the tile's.
  Runs all_runs_;
  Runs runs_;
  std::optional<BitStepper> bits_;
};

}  // namespace terrane
