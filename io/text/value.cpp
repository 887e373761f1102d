#include "io/text/value.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "core/model/model.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane {
namespace {

struct Quantity {
  std::optional<double> number;
  std::string_view units;
};

Quantity split_quantity(std::string_view text) {
  const std::size_t stop = std::min({text.find(' '), text.find('%'), text.size()});
  return {parse_number(text.substr(0, stop)), trimmed(text.substr(stop))};
}

}  // namespace

std::optional<double> compass_bearing(std::string_view word) {
  constexpr std::array<std::string_view, 16> points{"n",  "nne", "ne", "ene", "e",  "ese",
                                                    "se", "sse", "s",  "ssw", "sw", "wsw",
                                                    "w",  "wnw", "nw", "nnw"};
  std::string letters = lower_case(word);
  std::erase_if(letters,
                [](char letter) { return letter == ' ' || letter == '-' || letter == '_'; });
  if (letters.ends_with("erly")) letters.resize(letters.size() - 4);
  for (const std::string_view name : {"north", "east", "south", "west"}) {
    // No point names a direction more than twice.
    for (int k = 0; k < 2; ++k) {
      if (const std::size_t at = letters.find(name); at != std::string::npos)
        letters.erase(at + 1, name.size() - 1);
    }
  }
  const auto* found = std::ranges::find(points, letters);
  if (found == points.end()) return std::nullopt;
  return 22.5 * static_cast<double>(found - points.begin());
}

bool takes_bearings(const Variable& variable) {
  // To UDUNITS any ratio is an angle too, so the name must say so.
  const std::string_view units = variable.traits.units;
  const bool is_named = units.starts_with("deg") || units.starts_with("rad") || units == "°";
  return variable.traits.bearing || (is_named && find_conversion("degree", units));
}

std::optional<double> named_value(std::string_view word, const Variable& variable) {
  if (const auto bearing = compass_bearing(word); bearing && takes_bearings(variable)) {
    const Conversion convert = find_conversion("degree", variable.traits.units).value_or(nullptr);
    return convert ? convert(*bearing) : *bearing;
  }
  if (variable.type == Type::boolean) return parse_boolean(word);
  const auto classes = variable.traits.classes;
  const auto found = std::ranges::find(classes, word);
  if (found == classes.end()) return std::nullopt;
  return static_cast<double>(found - classes.begin());
}

bool is_value(std::string_view text, const Variable& variable) {
  const auto [number, units] = split_quantity(text);
  return named_value(text, variable) || parse_boolean(text) ||
         (number && units.find('.') == std::string_view::npos);
}

double read_value(const Node& node, const Variable& variable, std::string_view units) {
  std::optional<double> value = named_value(node.text(), variable);
  if (const Quantity quantity = split_quantity(node.text()); !value && quantity.number) {
    const Conversion convert = require_conversion(quantity.units.empty() ? units : quantity.units,
                                                  variable.traits.units, variable.name, node.where);
    value = convert ? convert(*quantity.number) : *quantity.number;
  }
  if (!value || !admits(variable, *value)) {
    node.fail(fmt::format("{}, not {}", what_it_takes(variable), node.text()));
  }
  return *value;
}

std::string what_it_takes(const Variable& variable) {
  const std::string_view units =
      variable.traits.units == "1" ? "a fraction" : variable.traits.units;
  return fmt::format("'{}' takes {}{}", variable.name, admitted_values(variable),
                     units.empty() ? "" : fmt::format(" ({})", units));
}

}  // namespace terrane
