#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/variable.hpp"

namespace terrane {

/// Takes a value from one unit to another. An empty one stands for no change.
using Conversion = std::function<double(double)>;

/// Whether UDUNITS knows these units, or they are one of the spellings of unit_spellings.hpp.
bool are_known_units(std::string_view units);

/// Nothing if either is unknown, or they measure different things. Percent goes to an angle as a
/// grade: 100 % is 45 degrees.
std::optional<Conversion> find_conversion(std::string_view from, std::string_view to);

/// For data, where a mass for each area is also a depth of water. Throws if there is none. `name`
/// is the variable whose units are `to`.
Conversion require_conversion(std::string_view from, std::string_view to, std::string_view name,
                              const Location& where);

/// Whether amounts in `from`, divided by a time, are in the likes of `to`.
bool is_rate_of(std::string_view from, std::string_view to);

/// What is said of the units of a file's values.
struct DataUnits {
  Location where;
  std::string source;  ///< What messages call the values, such as "rain.nc".
  std::string given;   ///< By the scenario's `units`, which stands over the file.
  std::string stated;  ///< By the file itself.
  /// Set if the values are amounts in these units for each second. A variable whose own units are
  /// no rate takes the amount for this length of time.
  std::optional<Nanoseconds> rate_period{};
};

/// Takes a file's values to a variable's units. Given units that do not fit are an error; stated
/// ones that do not are a warning, and the values stay as they are.
Conversion data_conversion(const DataUnits& units, const Variable& variable,
                           std::vector<std::string>& warnings);

}  // namespace terrane
