#include "core/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <stdexcept>
#include <tuple>
#include <utility>

namespace terrane {
namespace {

std::pair<double, double> limits_of(const Variable& variable) {
  double low = -infinity;
  double high = infinity;
  if (variable.type == Type::classes) {
    low = 0;
    high = static_cast<double>(variable.traits.classes.size()) - 1;
  } else if (variable.type == Type::int32) {
    high = std::numeric_limits<std::int32_t>::max();
    low = -high;
  } else if (variable.type == Type::int64) {
    high = 0x1p53;  // Data passes through float64.
    low = -high;
  }
  return {std::max(low, variable.traits.low), std::min(high, variable.traits.high)};
}

}  // namespace

std::optional<std::size_t> ModelInfo::slot(std::string_view name) const {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  if (found == variables.end() || found->type == Type::opaque) return std::nullopt;
  return found - variables.begin();
}

std::vector<std::string> ModelInfo::variable_names() const {
  std::vector<std::string> names;
  for (const Variable& variable : variables) {
    if (variable.type != Type::opaque) names.emplace_back(variable.name);
  }
  return names;
}

double Setup::parameter(std::string_view name) const {
  const auto found = std::ranges::find(info->parameters, name, &Variable::name);
  return parameters.at(found - info->parameters.begin());
}

bool Setup::has_data(std::string_view variable) const {
  return supplies[info->slot(variable).value()] != Supply::fallback;
}

std::string_view type_name(Type type) {
  constexpr std::array names{"bool",    "class",   "int32",  "int64",
                             "float32", "float64", "opaque", "text"};
  return names[static_cast<std::size_t>(type)];
}

Admission::Admission(const Variable& variable) : type_(variable.type) {
  std::tie(low_, high_) = limits_of(variable);
}

bool same_value(const Variable& variable, const void* a, const void* b) {
  if (!is_real(variable.type)) return std::memcmp(a, b, variable.size) == 0;
  return with_storage(variable.type, [&]<class T>(T left) {
    T right{};
    std::memcpy(&left, a, sizeof left);
    std::memcpy(&right, b, sizeof right);
    return same_value(left, right);
  });
}

std::string admitted_values(const Variable& variable) {
  if (variable.type == Type::boolean) return "true or false";
  const auto [low, high] = limits_of(variable);
  std::string text = is_real(variable.type) ? "a number" : "a whole number";
  if (std::isfinite(high)) {
    text += fmt::format(" from {} to {}", low, high);
  } else if (std::isfinite(low)) {
    text += fmt::format(" of at least {}", low);
  } else if (variable.type == Type::float32) {
    text += " within the range of float32";
  }
  if (variable.type == Type::classes) {
    text += fmt::format(" or one of {}", fmt::join(variable.traits.classes, ", "));
  }
  return text;
}

std::string refusal_of(const Variable& variable, double value) {
  return fmt::format("the link gives {:.9g}, but '{}' takes {}", value, variable.name,
                     admitted_values(variable));
}

}  // namespace terrane
