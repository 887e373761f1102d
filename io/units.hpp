#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "core/error.hpp"

namespace terrane {

/// Takes a value from one unit to another. An empty one stands for no change.
using Conversion = std::function<double(double)>;

/// Whether UDUNITS, or one of the spellings of weather stations, knows these units.
bool are_known_units(std::string_view units);

/// Nothing if either is unknown, or they measure different things. Percent goes to an angle as a
/// grade: 100 % is 45 degrees.
std::optional<Conversion> find_conversion(std::string_view from, std::string_view to);

/// From such as "days since 1900-01-01" to seconds since 1970.
std::optional<Conversion> find_date_conversion(std::string_view from);

/// As above, but throws. `name` is the variable whose units are `to`.
Conversion require_conversion(std::string_view from, std::string_view to, std::string_view name,
                              const Location& where);

}  // namespace terrane
