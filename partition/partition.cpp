#include "partition/partition.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <set>
#include <span>
#include <utility>

namespace terrane {
namespace {

/// Recursive bisection across the longest side. A cut may fall within a line of tiles, so shares
/// differ by one tile at most.
void bisect(const Tiling& tiling, std::span<Index> tiles, int first_rank, int ranks,
            std::vector<int>& owners, std::span<const double> loads = {}) {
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
  std::size_t cut = divide_up(static_cast<std::int64_t>(tiles.size()) * half, ranks);
  const auto load_of = [&](Index tile) { return loads[flatten(tile, tiling.counts())]; };
  double rest = 0;
  for (std::size_t k = 0; !loads.empty() && k < tiles.size(); ++k)
    rest += load_of(tiles[k]) * half / ranks;
  if (rest > 0) {
    std::ranges::sort(tiles, {}, along_longest);
    for (cut = 0; cut < tiles.size() && load_of(tiles[cut]) < 2 * rest; ++cut)
      rest -= load_of(tiles[cut]);
  } else {
    std::ranges::nth_element(tiles, tiles.begin() + cut, {}, along_longest);
  }
  bisect(tiling, tiles.first(cut), first_rank, half, owners, loads);
  bisect(tiling, tiles.subspan(cut), first_rank + half, ranks - half, owners, loads);
}

std::vector<Index> places_of(const Tiling& tiling) {
  std::vector<Index> tiles;
  Box{{}, tiling.counts()}.for_each([&](Index tile) { tiles.push_back(tile); });
  return tiles;
}

std::vector<double> loads_by_rank(const std::vector<int>& owners, std::span<const double> loads,
                                  int ranks) {
  std::vector<double> sums(ranks);
  for (std::size_t tile = 0; tile < owners.size(); ++tile) sums[owners[tile]] += loads[tile];
  return sums;
}

/// From the heaviest tile down, each goes to the idlest rank if its own has more than its share.
void level(std::vector<int>& owners, std::span<const double> loads, int ranks) {
  std::vector<double> sums = loads_by_rank(owners, loads, ranks);
  const double share = std::accumulate(sums.begin(), sums.end(), 0.0) / ranks;
  std::set<std::pair<double, int>> idlest;
  for (int rank = 0; rank < ranks; ++rank) idlest.emplace(sums[rank], rank);
  std::vector<std::size_t> order(owners.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t tile) { return loads[tile]; });
  for (const std::size_t tile : order) {
    const int from = owners[tile];
    const int to = idlest.begin()->second;
    if (loads[tile] == 0 || sums[from] - loads[tile] / 2 <= share ||
        sums[to] + loads[tile] >= sums[from])
      continue;
    for (const int rank : {from, to}) {
      idlest.erase({sums[rank], rank});
      idlest.emplace(sums[rank] += rank == to ? loads[tile] : -loads[tile], rank);
    }
    owners[tile] = to;
  }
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
  std::vector<Index> tiles = places_of(tiling);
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

double Partition::heaviest(std::span<const double> loads, int ranks) const {
  return std::ranges::max(loads_by_rank(owners_, loads, ranks));
}

Partition Partition::balanced(std::span<const double> loads, int ranks, Sharing sharing) const {
  std::vector<int> owners = owners_;
  std::vector<Index> tiles = places_of(tiling_);
  sharing == Sharing::blocks ? bisect(tiling_, tiles, 0, ranks, owners, loads)
                             : level(owners, loads, ranks);
  return {tiling_, std::move(owners)};
}

double Partition::saving(std::span<const double> foreseen, std::span<const double> loads, int ranks,
                         Sharing sharing) const {
  return heaviest(loads, ranks) - balanced(foreseen, ranks, sharing).heaviest(loads, ranks);
}

std::vector<TileId> Partition::tiles_of(int rank) const {
  std::vector<TileId> tiles;
  for (TileId tile = 0; tile < tiling_.size(); ++tile) {
    if (owners_[tile] == rank) tiles.push_back(tile);
  }
  return tiles;
}

}  // namespace terrane
