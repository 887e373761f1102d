#include "core/base/grid.hpp"

#include <fmt/format.h>

namespace terrane {

std::string Grid::name(Index at) const {
  if (dimensions == 3) return fmt::format("[{}, {}, {}]", at.layer, at.row, at.col);
  return fmt::format("[{}, {}]", at.row, at.col);
}

std::string Grid::shape_text() const {
  if (dimensions == 3) return fmt::format("{} x {} x {}", shape.layer, shape.row, shape.col);
  if (dimensions == 2) return fmt::format("{} x {}", shape.row, shape.col);
  return fmt::format("{}", shape.col);
}

}  // namespace terrane
