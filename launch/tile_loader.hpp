#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "comm/world.hpp"
#include "launch/binding.hpp"
#include "partition/partition.hpp"

namespace terrane {

/// Reads a component's data into this rank's tiles, and checks it.
class TileLoader {
 public:
  TileLoader(const World& world, const Binding& binding, const Partition& partition);

  /// Adds the tiles that have an active cell to `patch`; with null it only checks and counts them.
  /// Collective.
  void load(Patch* patch);

  /// On this rank.
  std::int64_t live_tiles() const { return live_tiles_; }
  std::int64_t active_cells() const { return active_cells_; }
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  /// One map on the tile at hand, and counts over all tiles so far.
  struct Layer {
    std::vector<double> values;
    std::int64_t given = 0;
    std::int64_t given_on_active = 0;
  };

  bool read(const Box& box);
  void check(std::size_t map, const Box& box);
  Tile make_tile(const Patch& patch, TileId id, const Box& box) const;
  void judge_totals();

  const World& world_;
  const Binding& binding_;
  const Partition& partition_;
  std::vector<Layer> layers_;
  std::vector<std::uint8_t> active_;
  std::optional<CellError> fault_;
  std::int64_t live_tiles_ = 0;
  std::int64_t active_cells_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace terrane
