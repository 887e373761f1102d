#pragma once

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "core/base/grid.hpp"
#include "core/model/neighborhood.hpp"

namespace terrane {

/// One neighbor as seen from a cell.
struct Arm {
  Index offset;
  std::ptrdiff_t jump = 0;  ///< The offset within a plane.
  double distance = 0;      ///< In map units.
};

/// How a tile and its halo lie in memory, and where a cell's neighbors are in it. All planes of all
/// tiles of a cell space share one stencil, so one index finds a cell in every plane.
class Stencil {
 public:
  /// A cell that has a given one as its neighbor: how far from that it lies, and by which of its
  /// arms.
  struct Hearer {
    std::ptrdiff_t jump;
    std::size_t arm;
  };

  /// The first cell of every row is at a multiple of `row_alignment`.
  Stencil(const Grid& grid, const Neighborhood& neighborhood, Index tile_shape,
          std::int64_t row_alignment = 1);

  /// The neighbors, in row-major order. Only those of hexagons differ between even and odd rows.
  std::span<const Arm> arms(bool odd_row) const { return arms_[odd_row ? 1 : 0]; }
  std::span<const Hearer> hearers(bool odd_row) const { return hearers_[odd_row ? 1 : 0]; }
  Index halo() const { return halo_; }
  /// The number of values in a plane.
  std::size_t size() const { return size_; }
  /// The shape of a plane, halo and padding included.
  Index padded() const { return padded_; }

  /// From a place counted from the tile's first cell to an index, and back.
  std::size_t index(Index local) const { return lead_ + flatten(local + halo_, padded_); }
  Index local(std::size_t index) const {
    // Division is several times quicker in 32 bits, which hold any plane.
    const auto number = static_cast<std::uint32_t>(index - lead_);
    const auto cols = static_cast<std::uint32_t>(padded_.col);
    const auto rows = static_cast<std::uint32_t>(padded_.row);
    return Index{number / cols / rows, number / cols % rows, number % cols} - halo_;
  }

 private:
  std::array<std::vector<Arm>, 2> arms_;
  std::array<std::vector<Hearer>, 2> hearers_;
  Index halo_;
  Index padded_;
  std::size_t lead_ = 0;
  std::size_t size_ = 0;
};

}  // namespace terrane
