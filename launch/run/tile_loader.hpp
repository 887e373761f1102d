#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "comm/spaces/cell_space.hpp"
#include "launch/study/cell_binding.hpp"
#include "partition/partition.hpp"

namespace terrane {

/// Makes a slice of a stack, or a blend of two, the value of its input.
void deliver_slice(const CellBinding& binding, const Bound<RasterStack*>& stack, Blend blend,
                   CellSpace& space, Time at);

/// What any rank has come to doubt in reading a component's maps, on the root only. Collective.
std::vector<std::string> gather_doubts(const World& world, const CellBinding& binding);

/// Reads a component's data into this rank's tiles, and checks it.
class TileLoader {
 public:
  TileLoader(const World& world, const CellBinding& binding, const Partition& partition);

  // Each of these is collective.
  /// Adds the tiles that have an active cell to `patch`.
  void load(Patch& patch) {
    visit([&](TileId id, const Box& box) { patch.add(make_tile(patch, id, box)); });
  }
  /// Finds every mistake that a run would, also in the later slices of stacks, and keeps nothing.
  void check(const Patch& patch);
  void count() {
    visit([](TileId, const Box&) {});
  }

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
    std::int64_t lacking_alone = 0;  ///< Cells that it lacks and another raster has.
  };

  bool read(const Box& box);
  void count_gaps();
  /// Calls `use` for each tile with an active cell, once its maps are read.
  void visit(const std::function<void(TileId, const Box&)>& use);

  Tile make_tile(const Patch& patch, TileId id, const Box& box) const;
  void judge_totals();
  void judge_coverage(std::size_t map, std::int64_t given);

  const World& world_;
  const CellBinding& binding_;
  const Partition& partition_;
  std::vector<Layer> layers_;
  std::vector<std::uint8_t> active_;
  std::optional<CellError> fault_;
  std::int64_t live_tiles_ = 0;
  std::int64_t active_cells_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace terrane
