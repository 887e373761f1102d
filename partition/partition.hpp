#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "partition/tiling.hpp"

namespace terrane {

enum class Sharing : std::uint8_t {
  blocks,     ///< Compact blocks, which have the least border. For work that is everywhere.
  scattered,  ///< Every region is spread over all ranks. For work along a front.
};

/// Which rank owns which tile. Every rank knows all of it.
class Partition {
 public:
  Partition(const Tiling& tiling, int ranks, Sharing sharing);
  /// Any assignment: `owners` holds a rank for each tile.
  Partition(const Tiling& tiling, std::vector<int> owners);

  const Tiling& tiling() const { return tiling_; }
  int owner(TileId tile) const { return owners_[tile]; }
  std::vector<TileId> tiles_of(int rank) const;

  /// The load of the busiest rank. `loads` holds one for each tile.
  double heaviest(std::span<const double> loads, int ranks) const;
  /// Evens the loads out: blocks are cut anew, and of scattered tiles as few are moved as need be.
  Partition balanced(std::span<const double> loads, int ranks, Sharing sharing) const;
  /// By how much the busiest rank's share of `loads` falls if it is balanced for the `foreseen`
  /// ones.
  double saving(std::span<const double> foreseen, std::span<const double> loads, int ranks,
                Sharing sharing) const;

 private:
  Tiling tiling_;
  std::vector<int> owners_;
};

}  // namespace terrane
