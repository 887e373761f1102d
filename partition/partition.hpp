#pragma once

#include <cstdint>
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

 private:
  Tiling tiling_;
  std::vector<int> owners_;
};

}  // namespace terrane
