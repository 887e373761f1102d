#include "launch/study/value_conversion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/units.hpp"

namespace terrane {
namespace {

Convert unit_conversion(const Variable& from, const Variable& to, const Location& where) {
  const std::string_view given = from.traits.units;
  const std::string_view wanted = to.traits.units;
  if (given.empty() || wanted.empty() || given == wanted) return {};
  const std::optional<Conversion> found = find_conversion(given, wanted);
  if (!found) {
    throw InputError(
        where,
        fmt::format(
            "the link brings {}, which cannot be converted to the {} of '{}'; if its 'value' "
            "changes the units, name the new ones under 'units'",
            given, wanted, to.name));
  }
  if (!*found) return {};
  return [convert = *found](std::span<double> values) {
    std::ranges::transform(values, values.begin(), convert);
  };
}

Convert class_conversion(const Variable& from, const Variable& to, const Location& where) {
  if (std::ranges::equal(from.traits.classes, to.traits.classes)) return {};
  std::vector<double> numbers;
  for (const std::string_view name : from.traits.classes) {
    const auto found = std::ranges::find(to.traits.classes, name);
    if (found == to.traits.classes.end()) {
      throw InputError(
          where,
          fmt::format("'{}' has no class '{}'; say what it becomes with 'value'", to.name, name));
    }
    numbers.push_back(static_cast<double>(found - to.traits.classes.begin()));
  }
  return [numbers](std::span<double> values) {
    for (double& value : values)
      value = std::isnan(value) ? value : numbers[static_cast<std::size_t>(value)];
  };
}

}  // namespace

Convert conversion_between(const Variable& from, const Variable& to, const Location& where) {
  const bool are_classes = from.type == Type::classes && to.type == Type::classes;
  return are_classes ? class_conversion(from, to, where) : unit_conversion(from, to, where);
}

}  // namespace terrane
