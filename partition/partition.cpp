#include "partition/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <span>
#include <utility>

namespace terrane {
namespace {

/// Recursive bisection across the longest side. A cut may fall within a line of tiles, so shares
/// differ by one tile at most.
void bisect(const Tiling& tiling, std::span<Index> tiles, int first_rank, int ranks,
            std::vector<int>& owners) {
  if (tiles.empty()) return;
  if (ranks == 1) {
    for (const Index tile : tiles) owners[flatten(tile, tiling.counts())] = first_rank;
    return;
  }
  Box bounds{tiles.front(), tiles.front()};
  for (const Index tile : tiles) bounds = {lowest(bounds.low, tile), highest(bounds.high, tile)};
  const Index span = bounds.shape() * tiling.tile_shape();
  const auto along_longest = [&](Index tile) {
    if (span.layer >= std::max(span.row, span.col)) return std::pair(tile.layer, tile);
    return std::pair(span.row >= span.col ? tile.row : tile.col, tile);
  };
  const int half = ranks / 2;
  const std::size_t cut = divide_up(static_cast<std::int64_t>(tiles.size()) * half, ranks);
  std::ranges::nth_element(tiles, tiles.begin() + cut, {}, along_longest);
  bisect(tiling, tiles.first(cut), first_rank, half, owners);
  bisect(tiling, tiles.subspan(cut), first_rank + half, ranks - half, owners);
}

/// Ranks repeat along a row of tiles, and each row starts further on by about the golden section.
/// So no straight front stays on a few ranks, and a rank always has the same few neighbors.
std::int64_t row_stride(int ranks) {
  std::int64_t stride = std::max<std::int64_t>(1, std::llround(ranks * (2 - std::numbers::phi)));
  while (std::gcd<std::int64_t>(stride, ranks) != 1) ++stride;
  return stride;
}

}  // namespace

Partition::Partition(const Tiling& tiling, int ranks, Sharing sharing)
    : tiling_(tiling), owners_(tiling.size()) {
  std::vector<Index> tiles;
  Box{{}, tiling.counts()}.for_each([&](Index tile) { tiles.push_back(tile); });
  if (sharing == Sharing::blocks) {
    bisect(tiling, tiles, 0, ranks, owners_);
    return;
  }
  const std::int64_t stride = row_stride(ranks);
  for (std::size_t id = 0; id < tiles.size(); ++id) {
    const std::int64_t row = tiles[id].layer * (tiling.counts().row | 1) + tiles[id].row;
    // With more ranks than tiles in a row, plain dealing already keeps neighbors apart.
    const bool deal = tiling.counts().col < ranks;
    owners_[id] = static_cast<int>((deal ? id : row * stride + tiles[id].col) % ranks);
  }
}

Partition::Partition(const Tiling& tiling, std::vector<int> owners)
    : tiling_(tiling), owners_(std::move(owners)) {}

std::vector<TileId> Partition::tiles_of(int rank) const {
  std::vector<TileId> tiles;
  for (TileId tile = 0; tile < tiling_.size(); ++tile) {
    if (owners_[tile] == rank) tiles.push_back(tile);
  }
  return tiles;
}

}  // namespace terrane
