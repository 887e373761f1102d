#pragma once

// Which arrays locate a variable, by sections 4 and 5 of the CF conventions. Many products leave
// out the attributes that these ask for, so the usual names count too.

#include <vector>

#include "io/cf/array.hpp"

namespace terrane::cf {

bool is_longitude(const Array& array);
bool is_latitude(const Array& array);

struct Coordinates {
  explicit Coordinates(const Array& variable);

  /// Its coordinate variables, and then the auxiliary and scalar ones.
  std::vector<const Array*> all;
  /// The dimensions of columns and rows. Where nothing tells, they are the last two.
  std::size_t x_dimension = 0;
  std::size_t y_dimension = 0;
  /// Along those dimensions; they may be null.
  const Array* x = nullptr;
  const Array* y = nullptr;
  /// For each cell; they may be null.
  const Array* longitudes = nullptr;
  const Array* latitudes = nullptr;
  /// Whether anything told which dimensions those are.
  bool are_known = false;

  /// The first coordinate that runs along this dimension alone, or null.
  const Array* along(const Array::Dimension& dimension) const;
};

/// The variables of a file that are maps, and not the coordinates or bounds of others.
std::vector<const Array*> mapped_variables(const ArrayFile& file);

}  // namespace terrane::cf
