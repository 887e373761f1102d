#pragma once

// Random cell spaces for the property tests.

#include <cmath>
#include <memory>
#include <optional>
#include <set>

#include "comm/spaces/cell_space.hpp"
#include "core/model/declare.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/files.hpp"

namespace terrane::test {

/// Depends on the order of its arguments, so that any change in the order of neighbors shows.
inline std::int64_t blend(std::int64_t hash, std::int64_t value) {
  return static_cast<std::int64_t>(
      scramble(3 * static_cast<std::uint64_t>(hash) + static_cast<std::uint64_t>(value)) >> 24);
}

/// A model with another neighborhood or kind of delay than it declares.
class Altered final : public CellModel {
 public:
  explicit Altered(const CellModel& model) : altered(model.info()), model_(model) {}

  const ModelInfo& info() const override { return altered; }
  std::unique_ptr<Kernel> make_kernel(const Setup& setup) const override {
    return model_.make_kernel(setup);
  }

  ModelInfo altered;

 private:
  const CellModel& model_;
};

struct RandomSpace {
  explicit RandomSpace(Dice& dice) {
    grid.dimensions = static_cast<int>(dice.between(1, 3));
    const auto along_axes = [&](std::int64_t unused, auto draw) {
      return Index{grid.dimensions > 2 ? draw(4) : unused, grid.dimensions > 1 ? draw(12) : unused,
                   draw(grid.dimensions > 2 ? 12 : 36)};
    };
    grid.shape = along_axes(1, [&](std::int64_t most) { return dice.between(1, most); });
    tile_shape =
        lowest(grid.shape, along_axes(1, [&](std::int64_t most) { return dice.between(1, most); }));
    edges = dice.chance(0.5) ? Edges::wrap : Edges::open;
    std::set<Index> drawn;
    for (std::int64_t count = dice.between(0, 7); count > 0; --count) {
      drawn.insert(along_axes(0, [&](std::int64_t) { return dice.between(-3, 3); }));
    }
    drawn.erase(Index{});
    offsets.assign(drawn.begin(), drawn.end());
    const double holes = dice.chance(0.5) ? 0 : dice.real(0, 0.8);
    first = Map(grid.shape, [&](Index) {
      return dice.chance(holes) ? no_value : static_cast<double>(dice.between(0, 999));
    });
  }

  bool is_active(Index at) const { return first.box().contains(at) && !std::isnan(first[at]); }

  std::optional<Index> neighbor(Index at, Index offset) const {
    at = at + offset;
    if (edges == Edges::wrap)
      at = per_axis([](auto k, auto n) { return (k % n + n) % n; }, at, grid.shape);
    return is_active(at) ? std::optional(at) : std::nullopt;
  }

  /// Deals the tiles out at random or by one of the built-in rules. `maps` fill the first slots.
  std::unique_ptr<CellSpace> build(Dice& dice, const CellModel& model,
                                   const std::vector<const Map*>& maps,
                                   std::vector<Supply> supplies,
                                   std::vector<Tick> intervals = {}) const {
    const World world;
    const Tiling tiling(grid.shape, tile_shape);
    std::vector<int> owners(tiling.size());
    for (int& owner : owners) owner = static_cast<int>(dice.between(0, world.size() - 1));
    const std::int64_t rule = dice.between(0, 3);
    const Partition partition =
        rule < 2 ? Partition(tiling, world.size(), Sharing(rule)) : Partition(tiling, owners);
    Patch patch({"c",
                 &model,
                 {&model.info(), {}, grid, {}, std::move(supplies)},
                 edges,
                 tile_shape,
                 0,
                 one_second,
                 std::move(intervals),
                 loop_limit});
    for (const TileId id : partition.tiles_of(world.rank())) {
      Tile tile = patch.make_tile(id, tiling.box(id));
      bool is_live = false;
      tile.box.for_each([&](Index at) {
        is_live = is_live || is_active(at);
        tile.flags.as<std::uint8_t>()[patch.index(tile, at)] =
            is_active(at) ? cell_flag::active : 0;
      });
      for (std::size_t slot = 0; slot < maps.size(); ++slot) {
        patch.store(tile, slot, tile.box, Map(tile.box.shape(), [&](Index at) {
                                            return (*maps[slot])[at + tile.box.low];
                                          }).values);
      }
      if (is_live) patch.add(std::move(tile));
    }
    return CellSpace::make(world, std::move(patch), partition);
  }

  Grid grid;
  Index tile_shape;
  Edges edges;
  std::vector<Index> offsets;  ///< In row-major order.
  Map first;                   ///< NaN in inactive cells.
  std::int64_t loop_limit = 0;
};

/// How many of this rank's cells hold another value in an int64 slot than `wanted` says.
inline int wrong_cells(const Patch& patch, std::size_t slot, auto wanted) {
  int count = 0;
  for (const Tile& tile : patch.tiles()) {
    patch.for_each_active(tile, [&](std::size_t index, Index at) {
      count += tile.own[slot].as<std::int64_t>()[index] == wanted(at) ? 0 : 1;
    });
  }
  return count;
}

}  // namespace terrane::test
