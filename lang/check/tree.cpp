#include "lang/check/tree.hpp"

#include <algorithm>
#include <array>

namespace terrane::lang {

Value value_of(double number, ValueType type) {
  if (type == single_type) return {0, static_cast<float>(number)};
  if (type == real_type) return {0, number};
  return {type == boolean_type ? std::int64_t{number != 0} : static_cast<std::int64_t>(number), 0};
}

std::span<const std::string_view> fact_names() {
  static constexpr std::array<std::string_view, 12> names{
      "t", "dt",        "layer",          "row",     "col",   "x",
      "y", "cell_size", "most_neighbors", "elapsed", "index", "set_size"};
  return names;
}

std::span<const std::string_view> bearing_names() {
  static constexpr std::array<std::string_view, 4> names{"distance", "dlayer", "drow", "dcol"};
  return names;
}

std::span<const RealFunction> real_functions() {
  static constexpr std::array<RealFunction, 14> functions{
      {{"acos", math::acos, bound::acos},
       {"asin", math::asin, bound::asin},
       {"atan", math::atan, bound::atan},
       {"ceil", math::ceil, bound::ceil, true},
       {"cos", math::cos, bound::cos},
       {"exp", math::exp, bound::exp},
       {"floor", math::floor, bound::floor, true},
       {"log", math::log, bound::log},
       {"log10", math::log10, bound::log10},
       {"round", math::round, bound::round, true},
       {"sin", math::sin, bound::sin},
       {"sqrt", math::sqrt, bound::sqrt, true},
       {"tan", math::tan, bound::tan},
       {"tanh", math::tanh, bound::tanh}}};
  return functions;
}

bool has_effects(const Term& term) {
  return contains(term, [](const Term& part) { return part.can_fail() || part.is_random(); });
}

bool is_scalar_only(const Term& term) {
  if (term.op == Op::function) return !real_functions()[term.index].vectorises;
  const bool divides_reals =
      (term.op == Op::floor_divide || term.op == Op::modulo) && term.type.is_real();
  return term.is_random() || term.op == Op::power || term.op == Op::atan2 || divides_reals;
}

std::size_t size_of(const Term& term) {
  std::size_t size = 1;
  for (const Term& part : term.args) size += size_of(part);
  return size;
}

void add_argument(Term& term, Term argument) {
  term.depth = std::max(term.depth, argument.depth + 1);
  term.args.push_back(std::move(argument));
}

Term constant(double number, ValueType type) {
  return {.op = Op::constant, .type = type, .value = value_of(number, type)};
}

Term integer_constant(std::int64_t number) {
  return {.op = Op::constant, .type = integer_type, .value = {number, 0}};
}

}  // namespace terrane::lang
