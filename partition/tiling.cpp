#include "partition/tiling.hpp"

namespace terrane {
namespace {

Index counts_of(Index grid_shape, Index tile_shape) {
  return per_axis(divide_up, grid_shape, tile_shape);
}

/// Every tile is allocated at the full shape, so a sliver at the far edge would waste most of one.
std::int64_t evened_out(std::int64_t cells, std::int64_t side) {
  constexpr std::int64_t vector_width = 64;
  const std::int64_t even = divide_up(cells, divide_up(cells, side));
  return std::min(cells, side > vector_width ? divide_up(even, vector_width) * vector_width : side);
}

}  // namespace

Tiling::Tiling(Index grid_shape, Index tile_shape)
    : grid_{{}, grid_shape},
      tile_shape_(lowest(tile_shape, grid_shape)),
      counts_(counts_of(grid_shape, tile_shape_)) {}

Box Tiling::box(TileId tile) const {
  const Index low = unflatten(tile, counts_) * tile_shape_;
  return Box{low, low + tile_shape_} & grid_;
}

std::vector<TileId> Tiling::covering(const Box& cells) const {
  std::vector<TileId> tiles;
  const Box inside = cells & grid_;
  if (inside.empty()) return tiles;
  const Index first =
      per_axis([](auto cell, auto side) { return cell / side; }, inside.low, tile_shape_);
  Box{first, counts_of(inside.high, tile_shape_)}.for_each(
      [&](Index tile) { tiles.push_back(flatten(tile, counts_)); });
  return tiles;
}

std::vector<Index> Tiling::images(Index halo, Edges edges) const {
  const Index laps = edges == Edges::wrap ? counts_of(halo, grid_.high) : Index{};
  std::vector<Index> shifts;
  Box{{}, {1, 1, 1}}.grown(laps).for_each([&](Index lap) { shifts.push_back(lap * grid_.high); });
  return shifts;
}

void Tiling::add_border(std::vector<Border>& borders, TileId from, TileId to, Index image,
                        Index halo) const {
  if (from == to && image == Index{}) return;
  const Box reached = box(to).grown(halo).shifted(-image);
  borders.push_back({from, to, box(from) & reached, image - box(to).low});
}

std::vector<Border> Tiling::borders_into(TileId tile, Index halo, Edges edges) const {
  std::vector<Border> borders;
  for (const Index image : images(halo, edges)) {
    for (const TileId from : covering(box(tile).grown(halo).shifted(-image))) {
      add_border(borders, from, tile, image, halo);
    }
  }
  return borders;
}

std::vector<Border> Tiling::borders_from(TileId tile, Index halo, Edges edges) const {
  std::vector<Border> borders;
  for (const Index image : images(halo, edges)) {
    for (const TileId to : covering(box(tile).grown(halo).shifted(image))) {
      add_border(borders, tile, to, image, halo);
    }
  }
  return borders;
}

Index default_tile_shape(Index grid_shape, Timing timing, int ranks) {
  constexpr std::int64_t tiles_per_rank = 4;
  constexpr std::int64_t smallest_side = 8;
  const bool stepped = timing == Timing::stepped;
  Index shape = stepped ? Index{1, 128, 2048} : Index{1, 64, 64};
  if (grid_shape.layer > 1) shape = stepped ? Index{32, 32, 256} : Index{32, 32, 32};
  // A thin grid gets longer tiles of the same volume.
  const Index thin = lowest(shape, grid_shape);
  shape = lowest({thin.layer, thin.row, shape.volume() / (thin.layer * thin.row)}, grid_shape);

  while (ranks > 1 && counts_of(grid_shape, shape).volume() < tiles_per_rank * ranks) {
    const std::int64_t width_favoured = stepped ? 8 : 1;
    std::int64_t* longest = shape.layer > shape.row ? &shape.layer : &shape.row;
    if (*longest <= smallest_side || shape.col > *longest * width_favoured) longest = &shape.col;
    if (*longest <= smallest_side) break;
    *longest = divide_up(*longest, 2);
  }
  return per_axis(evened_out, grid_shape, shape);
}

}  // namespace terrane
