#pragma once

// Single values of variables, as users write them.

#include <optional>
#include <string>
#include <string_view>

#include "core/base/variable.hpp"
#include "io/text/yaml.hpp"

namespace terrane {

/// The bearing in degrees of a point of the compass, such as NNE, north-east or Westerly.
std::optional<double> compass_bearing(std::string_view word);
/// Whether its units are those of an angle.
bool takes_bearings(const Variable& variable);

/// The value of a class name, of true or false, or for an angle of a point of the compass.
std::optional<double> named_value(std::string_view word, const Variable& variable);

/// Whether `text` is a value rather than a file's name: a number, perhaps with units, or a word
/// that `variable` takes.
bool is_value(std::string_view text, const Variable& variable);

/// Reads 3.5, "10 km/h", true, NE or a class name. `units` are those of a bare number, if not the
/// variable's own.
double read_value(const Node& node, const Variable& variable, std::string_view units = {});

/// "'slope' takes a number from 0 to 90 (degree)"
std::string what_it_takes(const Variable& variable);

}  // namespace terrane
