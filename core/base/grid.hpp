#pragma once

#include <algorithm>
#include <compare>
#include <cstdint>
#include <string>

namespace terrane {

/// The place of a cell, an offset between cells, or a shape. Row 0 is the northern row.
struct Index {
  std::int64_t layer = 0;
  std::int64_t row = 0;
  std::int64_t col = 0;

  constexpr std::int64_t volume() const { return layer * row * col; }
  constexpr auto operator<=>(const Index&) const = default;
};

/// Applies `f` to the layers, the rows and the columns of its arguments.
constexpr Index per_axis(auto f, const auto&... indices) {
  return {f(indices.layer...), f(indices.row...), f(indices.col...)};
}

constexpr Index operator+(Index a, Index b) {
  return {a.layer + b.layer, a.row + b.row, a.col + b.col};
}
constexpr Index operator-(Index a) { return {-a.layer, -a.row, -a.col}; }
constexpr Index operator-(Index a, Index b) { return a + -b; }
constexpr Index operator*(Index a, Index b) {
  return {a.layer * b.layer, a.row * b.row, a.col * b.col};
}
constexpr Index lowest(Index a, Index b) {
  return per_axis([](auto x, auto y) { return std::min(x, y); }, a, b);
}
constexpr Index highest(Index a, Index b) { return -lowest(-a, -b); }

constexpr std::int64_t divide_up(std::int64_t count, std::int64_t size) {
  return (count + size - 1) / size;
}

/// The row-major number of a place within a shape, and back.
constexpr std::int64_t flatten(Index at, Index shape) {
  return (at.layer * shape.row + at.row) * shape.col + at.col;
}
constexpr Index unflatten(std::int64_t number, Index shape) {
  return {number / shape.col / shape.row, number / shape.col % shape.row, number % shape.col};
}

/// The cells from `low` up to, but not including, `high`.
struct Box {
  Index low;
  Index high;

  constexpr Index shape() const { return highest(high - low, {}); }
  constexpr std::int64_t volume() const { return shape().volume(); }
  constexpr bool empty() const { return volume() == 0; }
  constexpr bool contains(Index at) const {
    return at.col >= low.col && at.col < high.col && at.row >= low.row && at.row < high.row &&
           at.layer >= low.layer && at.layer < high.layer;
  }
  constexpr Box shifted(Index by) const { return {low + by, high + by}; }
  constexpr Box grown(Index by) const { return {low - by, high + by}; }
  constexpr Box operator&(const Box& other) const {
    return {highest(low, other.low), lowest(high, other.high)};
  }
  constexpr bool operator==(const Box&) const = default;

  /// Calls `visit` with the first cell of each row.
  constexpr void for_each_row(auto visit) const {
    if (empty()) return;
    for (Index at = low; at.layer < high.layer; ++at.layer) {
      for (at.row = low.row; at.row < high.row; ++at.row) visit(at);
    }
  }

  constexpr void for_each(auto visit) const {
    for_each_row([&](Index at) {
      for (; at.col < high.col; ++at.col) visit(at);
    });
  }
};

/// A north-up grid of one, two or three dimensions, and where it lies on the map.
struct Grid {
  int dimensions = 2;
  Index shape{1, 1, 1};
  double west = 0;
  double north = 0;
  double cell_width = 1;
  double cell_height = 1;
  std::string crs{};    ///< WKT, or empty.
  bool on_map = false;  ///< False for a bare shape, whose coordinates only count cells.

  Box box() const { return {{}, shape}; }
  std::int64_t id(Index at) const { return flatten(at, shape); }
  /// The shorter side of a cell, which is also the thickness of a layer.
  double cell_size() const { return std::min(cell_width, cell_height); }
  double x(std::int64_t col) const { return west + (static_cast<double>(col) + 0.5) * cell_width; }
  double y(std::int64_t row) const {
    return north - (static_cast<double>(row) + 0.5) * cell_height;
  }
  double east() const { return west + static_cast<double>(shape.col) * cell_width; }
  double south() const { return north - static_cast<double>(shape.row) * cell_height; }

  /// "[row, col]", or "[layer, row, col]" in three dimensions.
  std::string name(Index at) const;
  /// "rows x cols", with as many numbers as dimensions.
  std::string shape_text() const;
};

enum class Edges : std::uint8_t { open, wrap };

}  // namespace terrane
