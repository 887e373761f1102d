#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "core/base/grid.hpp"

namespace terrane {

/// Which cells a cell reads. The named kinds follow the dimension of the grid.
class Neighborhood {
 public:
  constexpr Neighborhood() = default;

  static constexpr Neighborhood moore(int reach = 1) { return {Kind::moore, 1.0 * reach, {}}; }
  static constexpr Neighborhood von_neumann(int reach = 1) {
    return {Kind::von_neumann, 1.0 * reach, {}};
  }
  /// The cells whose centres are at most `cells` cells away.
  static constexpr Neighborhood radius(double cells) { return {Kind::radius, cells, {}}; }
  /// Six neighbors on a 2-D grid whose odd rows are taken to lie half a cell to the east. The
  /// offsets that it lists are those of even rows.
  static constexpr Neighborhood hex() { return {Kind::hex, 1, {}}; }
  /// `list` must outlive the neighborhood and hold no offset twice.
  static constexpr Neighborhood offsets(std::span<const Index> list) {
    return {Kind::listed, 0, list};
  }

  constexpr bool is_hex() const { return kind_ == Kind::hex; }
  /// The function above that made it, and its argument, which is 0 for a list.
  constexpr const char* kind_name() const {
    return std::array{"offsets", "moore", "von_neumann", "radius",
                      "hex"}[static_cast<std::size_t>(kind_)];
  }
  constexpr double reach() const { return reach_; }

  constexpr void for_each_offset(int dimensions, auto visit) const {
    for (const Index offset : list_) {
      if (offset != Index{}) visit(offset);
    }
    const auto reach = static_cast<std::int64_t>(reach_);
    const Index corner{dimensions > 2 ? reach : 0, dimensions > 1 ? reach : 0, reach};
    Box{{}, {1, 1, 1}}.grown(corner).for_each([&](Index offset) {
      if (offset != Index{} && within_reach(offset)) visit(offset);
    });
  }

  constexpr std::size_t size(int dimensions) const {
    std::size_t count = 0;
    for_each_offset(dimensions, [&](Index) { ++count; });
    return count;
  }

  /// As `size`, but anything above 32 is 33. It is cheap enough for compile time at any reach.
  constexpr std::size_t small_size(int dimensions) const {
    constexpr std::size_t many = 33;
    if (reach_ >= (dimensions == 1 ? 17 : 6 - dimensions) || list_.size() > many) return many;
    return std::min(size(dimensions), many);
  }

 private:
  enum class Kind : std::uint8_t { listed, moore, von_neumann, radius, hex };

  constexpr Neighborhood(Kind kind, double reach, std::span<const Index> list)
      : kind_(kind), reach_(reach), list_(list) {}

  constexpr bool within_reach(Index offset) const {
    const auto total = [](Index i) { return static_cast<double>(i.layer + i.row + i.col); };
    if (kind_ == Kind::von_neumann) return total(highest(offset, -offset)) <= reach_;
    if (kind_ == Kind::radius) return total(offset * offset) <= reach_ * reach_;
    return kind_ != Kind::hex || offset.row == 0 || offset.col <= 0;
  }

  Kind kind_ = Kind::listed;
  double reach_ = 0;
  std::span<const Index> list_;
};

}  // namespace terrane
