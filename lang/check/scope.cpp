#include "lang/check/scope.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/events/wake.hpp"

namespace terrane::lang {

namespace {

std::optional<std::size_t> place_of(std::string_view name, const std::vector<Variable>& variables) {
  const auto found = std::ranges::find(variables, name, &Variable::name);
  if (found == variables.end()) return std::nullopt;
  return found - variables.begin();
}

}  // namespace

Names::Names(const ModelInfo& info) : info_(info) {
  const std::size_t few = info.neighborhood.small_size(3);
  const std::size_t flat = info.neighborhood.size(2);
  constexpr std::size_t worth_counting = 400;
  most_neighbors_ = static_cast<std::int64_t>(
      few <= 32 ? few : (flat < worth_counting ? info.neighborhood.size(3) : Wake::input_changed));
  const auto add_classes = [&](const std::vector<Variable>& variables) {
    for (const Variable& variable : variables) {
      if (variable.type == Type::classes && type_of(variable).classes == class_lists_.size())
        class_lists_.push_back(variable.traits.classes);
    }
  };
  for (const auto* variables : {&info.parameters, &info.variables, &info.agent})
    add_classes(*variables);
  for (const auto* holders : {&info.inports, &info.outports, &info.lists, &info.record_types}) {
    for (const Holder& holder : *holders) add_classes(holder.fields);
  }
}

ValueType Names::type_of(const Variable& variable) const {
  if (variable.type == Type::boolean) return boolean_type;
  if (variable.type == Type::text) return text_type;
  if (is_real(variable.type)) return variable.type == Type::float32 ? single_type : real_type;
  if (variable.type != Type::classes) return integer_type;
  const auto found = std::ranges::find_if(
      class_lists_, [&](auto list) { return std::ranges::equal(list, variable.traits.classes); });
  return {Kind::classes, static_cast<std::size_t>(found - class_lists_.begin())};
}

std::optional<std::size_t> Names::parameter(std::string_view name) const {
  return place_of(name, info_.parameters);
}

std::optional<std::size_t> Names::trait(std::string_view name) const {
  return place_of(name, info_.agent);
}

std::vector<Term> Names::classes_named(std::string_view name) const {
  std::vector<Term> found;
  for (std::size_t list = 0; list < class_lists_.size(); ++list) {
    const auto place = std::ranges::find(class_lists_[list], name);
    if (place == class_lists_[list].end()) continue;
    found.push_back(
        constant(static_cast<double>(place - class_lists_[list].begin()), {Kind::classes, list}));
  }
  return found;
}

std::string Names::describe(ValueType type) const {
  if (type.kind == Kind::classes)
    return fmt::format("one of {}", fmt::join(class_lists_[type.classes], ", "));
  if (type == text_type) return "text";
  if (type.is_real()) return "a real number";
  return type == boolean_type ? "true or false" : "a whole number";
}

}  // namespace terrane::lang
