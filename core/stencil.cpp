#include "core/stencil.hpp"

#include <algorithm>
#include <cmath>

namespace terrane {

Stencil::Stencil(const Grid& grid, const Neighborhood& neighborhood, Index tile_shape,
                 std::int64_t row_alignment) {
  neighborhood.for_each_offset(grid.dimensions, [&](Index offset) {
    const double east = static_cast<double>(offset.col) * grid.cell_width;
    const double south = static_cast<double>(offset.row) * grid.cell_height;
    const double down = static_cast<double>(offset.layer) * grid.cell_size();
    arms_.push_back({offset, 0, std::sqrt(east * east + south * south + down * down)});
    halo_ = highest(halo_, highest(offset, -offset));
  });
  std::ranges::sort(arms_, {}, &Arm::offset);

  const auto aligned = [&](std::int64_t n) { return divide_up(n, row_alignment) * row_alignment; };
  padded_ = tile_shape + halo_ + halo_;
  padded_.col = aligned(padded_.col);
  lead_ = aligned(halo_.col) - halo_.col;
  for (Arm& arm : arms_) arm.jump = flatten(arm.offset, padded_);
}

}  // namespace terrane
