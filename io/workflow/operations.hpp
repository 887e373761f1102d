#pragma once

// The operators and functions of expressions.

#include <map>
#include <span>

#include "io/vector/layer.hpp"

namespace terrane::gis {

struct Operation {
  using Values = std::span<const Attribute>;

  std::size_t fewest;
  std::size_t most;
  /// Throws std::invalid_argument for text where a number must be.
  Attribute (*apply)(Values);
  bool takes_null = false;  ///< Otherwise any NULL makes it NULL.
};

/// By their symbols, and their names in lower case.
const std::map<std::string, Operation, std::less<>>& operations();

}  // namespace terrane::gis
