#pragma once

#include <vector>

#include "core/base/grid.hpp"
#include "core/cells/tile.hpp"
#include "core/model/model.hpp"

namespace terrane {

/// A grid cut into boxes of one shape, numbered in row-major order. Those at the far edges may be
/// smaller.
class Tiling {
 public:
  Tiling(Index grid_shape, Index tile_shape);

  Index tile_shape() const { return tile_shape_; }
  /// The number of tiles along each axis.
  Index counts() const { return counts_; }
  TileId size() const { return counts_.volume(); }
  Box box(TileId tile) const;
  TileId tile_of(Index cell) const {
    return flatten(per_axis([](auto place, auto side) { return place / side; }, cell, tile_shape_),
                   counts_);
  }
  /// The tiles that hold a part of `cells`, in order.
  std::vector<TileId> covering(const Box& cells) const;

  /// The borders that fill the halo of a tile, and those that it fills for others. A pair of tiles
  /// lists the borders between them in the same order.
  std::vector<Border> borders_into(TileId tile, Index halo, Edges edges) const;
  std::vector<Border> borders_from(TileId tile, Index halo, Edges edges) const;

 private:
  /// The shifts of the grid's copies that a halo can reach.
  std::vector<Index> images(Index halo, Edges edges) const;
  void add_border(std::vector<Border>& borders, TileId from, TileId to, Index image,
                  Index halo) const;

  Box grid_;
  Index tile_shape_;
  Index counts_;
};

/// Wide tiles for stepped cells, whose rows vectorise; small squares for event cells, so that a
/// front crosses many. Either shrinks until each rank has several.
Index default_tile_shape(Index grid_shape, Timing timing, int ranks);

}  // namespace terrane
