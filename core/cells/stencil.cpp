#include "core/cells/stencil.hpp"

#include <algorithm>
#include <cmath>

namespace terrane {

Stencil::Stencil(const Grid& grid, const Neighborhood& neighborhood, Index tile_shape,
                 std::int64_t row_alignment) {
  neighborhood.for_each_offset(grid.dimensions, [&](Index offset) {
    const double east = static_cast<double>(offset.col) * grid.cell_width;
    const double south = static_cast<double>(offset.row) * grid.cell_height;
    const double down = static_cast<double>(offset.layer) * grid.cell_size();
    const double distance = neighborhood.is_hex()
                                ? grid.cell_size()
                                : std::sqrt(east * east + south * south + down * down);
    arms_[0].push_back({offset, 0, distance});
    if (neighborhood.is_hex() && offset.row != 0) ++offset.col;
    arms_[1].push_back({offset, 0, distance});
    halo_ = highest(halo_, highest(offset, -offset));
  });

  const auto aligned = [&](std::int64_t n) { return divide_up(n, row_alignment) * row_alignment; };
  padded_ = tile_shape + halo_ + halo_;
  padded_.col = aligned(padded_.col);
  lead_ = aligned(halo_.col) - halo_.col;
  size_ = lead_ + padded_.volume();
  for (std::size_t parity = 0; parity < arms_.size(); ++parity) {
    std::vector<Arm>& arms = arms_[parity];
    std::ranges::sort(arms, {}, &Arm::offset);
    for (std::size_t k = 0; k < arms.size(); ++k) {
      arms[k].jump = flatten(arms[k].offset, padded_);
      hearers_[(parity + arms[k].offset.row) % 2].push_back({-arms[k].jump, k});
    }
  }
}

}  // namespace terrane
