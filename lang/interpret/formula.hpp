#pragma once

#include <vector>

#include "core/cells/patch.hpp"
#include "io/text/yaml.hpp"
#include "lang/check/tree.hpp"

namespace terrane::lang {

/// An expression for the first value of a variable in each cell: a model's `init`, or a scenario's
/// `expression`.
class Formula {
 public:
  Formula(const Node& code, const ModelInfo& info, std::size_t slot);

  std::size_t slot() const { return slot_; }
  const Location& where() const { return where_; }
  bool reads(std::size_t slot) const;
  const Body& body() const { return body_; }

  /// Sets the variable in the tile's active cells. Throws a CellError for the first that fails.
  void fill(const Patch& patch, const Tile& tile) const;

 private:
  std::size_t slot_;
  Location where_;
  std::vector<Check> checks_;
  Body body_;
};

/// Sorts them so that each comes after those that it reads. Throws if they go in a circle.
void put_in_order(std::vector<Formula>& formulas, const ModelInfo& info);

}  // namespace terrane::lang
