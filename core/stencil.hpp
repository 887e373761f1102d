#pragma once

#include <cstddef>
#include <vector>

#include "core/grid.hpp"
#include "core/neighborhood.hpp"

namespace terrane {

/// One neighbor as seen from any cell.
struct Arm {
  Index offset;
  std::ptrdiff_t jump = 0;  ///< The offset within a plane.
  double distance = 0;      ///< In map units.
};

/// How a tile and its halo lie in memory, and where a cell's neighbors are in it. All planes of all
/// tiles of a cell space share one stencil, so one index finds a cell in every plane.
class Stencil {
 public:
  /// The first cell of every row is at a multiple of `row_alignment`.
  Stencil(const Grid& grid, const Neighborhood& neighborhood, Index tile_shape,
          std::int64_t row_alignment = 1);

  /// The neighbors, in row-major order.
  const std::vector<Arm>& arms() const { return arms_; }
  Index halo() const { return halo_; }
  /// The number of values in a plane.
  std::size_t size() const { return lead_ + padded_.volume(); }
  /// The shape of a plane, halo and padding included.
  Index padded() const { return padded_; }

  /// From a place counted from the tile's first cell to an index, and back.
  std::size_t index(Index local) const { return lead_ + flatten(local + halo_, padded_); }
  Index local(std::size_t index) const {
    return unflatten(static_cast<std::int64_t>(index - lead_), padded_) - halo_;
  }

 private:
  std::vector<Arm> arms_;
  Index halo_;
  Index padded_;
  std::size_t lead_ = 0;
};

}  // namespace terrane
