#pragma once

// Rasters are read, warped and drawn in blocks that the grid fixes.

#include "core/base/grid.hpp"

namespace terrane {

/// Calls `visit` with each block of a lattice from the origin that a box meets. The box does not
/// reach below the origin.
void for_each_block(const Box& box, Index sides, auto visit) {
  const auto down = [](auto cell, auto side) { return cell / side; };
  Box{per_axis(down, box.low, sides), per_axis(divide_up, box.high, sides)}.for_each([&](Index at) {
    visit(Box{at * sides, at * sides + sides});
  });
}

/// Copies the cells that two boxes share, from an array of the one to an array of the other.
inline void copy_overlap(const double* from, const Box& from_box, double* to, const Box& to_box) {
  const Box shared = from_box & to_box;
  shared.for_each_row([&](Index at) {
    std::copy_n(from + flatten(at - from_box.low, from_box.shape()), shared.shape().col,
                to + flatten(at - to_box.low, to_box.shape()));
  });
}

}  // namespace terrane
