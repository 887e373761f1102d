#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/base/grid.hpp"
#include "core/base/variable.hpp"

namespace terrane {

/// The values of one variable on a tile and its halo. Copies share their memory, which is how all
/// tiles hold a uniform input only once.
class Plane {
 public:
  Plane() = default;
  /// Zeroed, and aligned for the widest vector unit.
  Plane(std::size_t count, std::size_t value_size);

  Plane clone() const;
  /// Sets every value, the halo's too.
  void fill(Type type, double value) const;

  template <class T>
  T* as() const {
    return static_cast<T*>(memory_.get());
  }
  std::byte* at(std::size_t index) const { return as<std::byte>() + index * value_size_; }
  std::size_t value_size() const { return value_size_; }

 private:
  std::shared_ptr<void> memory_;
  std::size_t count_ = 0;
  std::size_t value_size_ = 0;
};

/// `value` as a variable of `type` stores it.
template <class T>
T stored(Type type, double value) {
  return static_cast<T>(type == Type::boolean ? static_cast<double>(value != 0) : value);
}

/// Copies a block of `shape` values between two arrays of shapes `from_shape` and `to_shape`.
void copy_block(const std::byte* from, Index from_shape, std::byte* to, Index to_shape, Index shape,
                std::size_t value_size);

using TileId = std::int64_t;

/// The bits of Tile::flags.
namespace cell_flag {
inline constexpr std::uint8_t active = 1;    ///< Also set in the halo.
inline constexpr std::uint8_t owned = 2;     ///< Active, and not in the halo.
inline constexpr std::uint8_t border = 4;    ///< In the halo of some tile.
inline constexpr std::uint8_t deaf = 8;      ///< Not woken by a change of inputs.
inline constexpr std::uint8_t odd_row = 16;  ///< Set for hexagonal event cells only.
inline constexpr std::uint8_t inner = 32;    ///< All that have it as a neighbor are owned.
}  // namespace cell_flag

/// A box of cells, stored as a structure of arrays.
struct Tile {
  TileId id = 0;
  Box box;
  Plane flags;
  /// By slot: each cell's own values, and the outputs as its neighbors see them.
  std::vector<Plane> own;
  std::vector<Plane> seen;
  bool is_all_active = false;
  std::int64_t active_cells = 0;
};

/// Cells of one tile that lie in the halo of another, or across a wrapped edge in its own.
struct Border {
  TileId from = 0;
  TileId to = 0;
  Box cells;
  /// Added to a cell's place, gives its place counted from the first cell of `to`.
  Index shift;
};

}  // namespace terrane
