#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "lang/check/checker.hpp"

namespace terrane::lang {
namespace {

constexpr const char* overflow_text = "this whole number grows beyond an int64; use a real number";

Op operator_for(std::string_view word) {
  static const std::map<std::string_view, Op> operators{
      {"+", Op::add},           {"-", Op::subtract}, {"*", Op::multiply},       {"/", Op::divide},
      {"//", Op::floor_divide}, {"%", Op::modulo},   {"**", Op::power},         {"<", Op::less},
      {"<=", Op::less_equal},   {">", Op::greater},  {">=", Op::greater_equal}, {"==", Op::equal},
      {"!=", Op::not_equal}};
  return operators.at(word);
}

ValueType wider(ValueType a, ValueType b) { return {std::max(a.kind, b.kind)}; }

bool is_constant(const Term& term, double number) {
  return term.op == Op::constant && number_of(term.value, term.type) == number;
}

bool is_exact_in_float32(const Term& term) {
  if (term.type == single_type || term.type == boolean_type) return true;
  const double number = number_of(term.value, term.type);
  return term.op == Op::constant && static_cast<float>(number) == number;
}

}  // namespace

Term converted(Term term, ValueType type) {
  if (term.type == type) return term;
  if (term.op == Op::constant) {
    return type == integer_type ? integer_constant(term.value.whole)
                                : constant(number_of(term.value, term.type), type);
  }
  if (term.op == Op::power && term.type == integer_type && type.is_real()) {
    // Where a real is wanted, the exponent may be negative, as in x * 10 ** k.
    return converted(make(Op::power, real_type, converted(std::move(term.args[0]), real_type),
                          converted(std::move(term.args[1]), real_type)),
                     type);
  }
  return make(Op::convert, type, std::move(term));
}

Term Checker::value(const Syntax& syntax, ValueType hint) {
  Term term = any_value(syntax, hint);
  if (term.depth > 3 * deepest_tree) fail(syntax, "this is too long; work out parts of it first");
  return term;
}

Term Checker::any_value(const Syntax& syntax, ValueType hint) {
  if (is_compound(syntax.kind == Form::attribute ? syntax.parts[0] : syntax))
    return compound_value(syntax);
  switch (syntax.kind) {
    case Form::number:
      return literal(syntax);
    case Form::truth:
      return constant(syntax.word.ends_with("rue") ? 1 : 0, boolean_type);
    case Form::name:
      return name(syntax, hint);
    case Form::attribute:
      return attribute(syntax);
    case Form::call:
      return call(syntax);
    case Form::unary:
      return unary(syntax);
    case Form::logical:
      return logical(syntax);
    case Form::comparison:
      return comparison(syntax);
    case Form::conditional:
      return conditional(syntax, hint);
    case Form::binary: {
      Term left = number(syntax.parts[0]);
      return arithmetic(syntax, std::move(left), number(syntax.parts[1]));
    }
    case Form::text:
      return text_literal(syntax);
    case Form::generator:
      fail(syntax, "a generator belongs in sum, min, max, any or all");
    case Form::keyword:
      fail(syntax, fmt::format("'{}' cannot be set here; to compare, write ==", syntax.word));
    default:
      fail(syntax, "a list of values cannot stand here");
  }
}

Term Checker::as_number(Term term, const Syntax& where) const {
  if (term.type.is_number()) return term;
  fail(where,
       fmt::format("this is {}, not a number; compare it with ==, or number it with int32(...)",
                   names_.describe(term.type)));
}

Term Checker::number(const Syntax& syntax) { return as_number(value(syntax), syntax); }

Term Checker::whole_number(const Syntax& syntax) {
  Term term = number(syntax);
  if (term.type.is_real()) fail(syntax, "this must be a whole number; use // or round(...)");
  return converted(std::move(term), integer_type);
}

Term Checker::truth_of(Term term, const Syntax& where) const {
  const ValueType type = term.type;
  if (type == boolean_type) return term;
  if (!type.is_number()) {
    fail(where,
         fmt::format("this is {}, not true or false; compare it with ==", names_.describe(type)));
  }
  if (term.op == Op::constant) return constant(number_of(term.value, type), boolean_type);
  return make(Op::not_equal, boolean_type, std::move(term), constant(0, type));
}

Term Checker::condition(const Syntax& syntax) {
  if (const std::optional<Items> items = items_named(syntax))
    return truth_of(items->size(), syntax);
  if (syntax.kind != Form::logical) return truth_of(value(syntax), syntax);
  Term left = condition(syntax.parts[0]);
  return make(syntax.word == "and" ? Op::both : Op::either, boolean_type, std::move(left),
              condition(syntax.parts[1]));
}

Term Checker::literal(const Syntax& syntax) const {
  std::string digits(syntax.word);
  std::erase(digits, '_');
  const char* end = digits.data() + digits.size();
  const bool is_hexadecimal = digits.starts_with("0x");
  std::int64_t whole = 0;
  const auto as_whole = std::from_chars(digits.data() + (is_hexadecimal ? 2 : 0), end, whole,
                                        is_hexadecimal ? 16 : 10);
  if (as_whole.ptr == end && as_whole.ec == std::errc{}) return integer_constant(whole);
  double real = 0;
  const auto as_real = std::from_chars(digits.data(), end, real);
  if (as_real.ptr != end) fail(syntax, fmt::format("'{}' is not a number", syntax.word));
  if (as_whole.ptr == end)
    fail(syntax, "this number is beyond an int64; write it as a real, such as 1e20");
  if (as_real.ec != std::errc{}) fail(syntax, "this number is beyond a float64; write inf or 0");
  return constant(real, real_type);
}

Term Checker::unary(const Syntax& syntax) {
  if (syntax.word == "not") return make(Op::negation, boolean_type, condition(syntax.parts[0]));
  Term term = number(syntax.parts[0]);
  const ValueType type = wider(term.type, integer_type);
  term = converted(std::move(term), type);
  if (syntax.word == "+") return term;
  if (term.op != Op::constant) return make(Op::negate, type, std::move(term));
  term.value = {-term.value.whole, -term.value.real};
  return term;
}

Term Checker::arithmetic(const Syntax& where, Term left, Term right) {
  const Op op = operator_for(where.word);
  if (op == Op::power) return power(where, std::move(left), std::move(right));
  const ValueType type = wider(wider(left.type, right.type), integer_type);
  left = converted(std::move(left), type);
  right = converted(std::move(right), type);
  const bool divides = op >= Op::divide;
  if (type == integer_type) {
    if (!divides)
      return checked(make(op, type, std::move(left), std::move(right)), where, overflow_text);
    if (is_constant(right, 0)) fail(where, "this is a division by zero");
    if (right.op != Op::constant) {
      right = checked(make(Op::nonzero, type, std::move(right)), where,
                      "a whole number is divided by zero; test the divisor first");
    }
    if (op != Op::divide) return make(op, type, std::move(left), std::move(right));
  } else if (op != Op::floor_divide && op != Op::modulo) {
    return make(op, type, std::move(left), std::move(right));
  }
  return converted(make(op, real_type, converted(std::move(left), real_type),
                        converted(std::move(right), real_type)),
                   type.is_real() ? type : real_type);
}

Term Checker::power(const Syntax& where, Term base, Term exponent) {
  ValueType type = wider(wider(base.type, exponent.type), integer_type);
  const bool is_negative =
      exponent.op == Op::negate || (exponent.op == Op::constant && exponent.value.whole < 0);
  if (type == integer_type && is_negative) type = real_type;
  const bool squares = is_constant(exponent, 2);
  base = converted(std::move(base), type);
  if (type == integer_type) {
    return checked(make(Op::power, type, std::move(base), converted(std::move(exponent), type)),
                   where,
                   "this power of whole numbers is a fraction, or beyond an int64; make its base a "
                   "real number");
  }
  if (squares) return make(Op::square, type, std::move(base));
  return converted(make(Op::power, real_type, converted(std::move(base), real_type),
                        converted(std::move(exponent), real_type)),
                   type);
}

ValueType Checker::common_type(ValueType a, ValueType b, const Syntax& where) const {
  if (a.is_number() && b.is_number()) return wider(a, b);
  if (a == b) return a;
  fail(where,
       fmt::format("these do not go together: {}, and {}", names_.describe(a), names_.describe(b)));
}

/// As in Python, the value is one of the operands.
Term Checker::logical(const Syntax& syntax) {
  const bool is_and = syntax.word == "and";
  if (items_named(syntax.parts[0]) || items_named(syntax.parts[1])) return condition(syntax);
  Term left = number(syntax.parts[0]);
  Term right = number(syntax.parts[1]);
  const ValueType type = wider(left.type, right.type);
  if (type == boolean_type)
    return make(is_and ? Op::both : Op::either, type, std::move(left), std::move(right));
  Term before;
  left = reusable(std::move(left), before, syntax);
  Term test = truth_of(left, syntax);
  if (is_and) std::swap(left, right);
  return after(std::move(before),
               make(Op::choose, type, std::move(test), converted(std::move(left), type),
                    converted(std::move(right), type)));
}

bool Checker::is_ambiguous_class(const Syntax& syntax) const {
  return syntax.kind == Form::name && !bindings_.contains(syntax.word) &&
         names_.classes_named(syntax.word).size() > 1;
}

Term Checker::conditional(const Syntax& syntax, ValueType hint) {
  Term test = condition(syntax.parts[0]);
  // The side that knows its type goes first.
  const std::size_t first = is_ambiguous_class(syntax.parts[1]) ? 1 : 0;
  std::array<Term, 2> sides;
  sides[first] = value(syntax.parts[1 + first], hint);
  sides[1 - first] = value(syntax.parts[2 - first], sides[first].type);
  const ValueType type = common_type(sides[0].type, sides[1].type, syntax);
  return make(Op::choose, type, std::move(test), converted(std::move(sides[0]), type),
              converted(std::move(sides[1]), type));
}

Term Checker::compare(const Syntax& where, std::string_view word, Term left, Term right) {
  ValueType type = common_type(left.type, right.type, where);
  if (type == text_type && word != "==" && word != "!=")
    fail(where, "text has no order; compare it with == or !=");
  // Rounding either side first could change the answer.
  if (type.is_real())
    type = is_exact_in_float32(left) && is_exact_in_float32(right) ? single_type : real_type;
  return make(operator_for(word), boolean_type, converted(std::move(left), type),
              converted(std::move(right), type));
}

Term Checker::membership(const Syntax& link, const Term& left) {
  const Syntax& list = link.parts[0];
  if (items_named(list))
    fail(list, fmt::format("to search a list, write any(item == ... for item in {})", list.word));
  if (list.kind != Form::tuple || list.parts.empty() || std::ssize(list.parts) > deepest_tree) {
    fail(list,
         fmt::format("'in' needs a list of 1 to {} values, such as (grass, shrub)", deepest_tree));
  }
  Term found;
  for (const Syntax& item : list.parts) {
    Term test = compare(item, "==", left, value(item, left.type));
    found = &item == list.parts.data()
                ? std::move(test)
                : make(Op::either, boolean_type, std::move(found), std::move(test));
  }
  return link.word == "in" ? std::move(found) : make(Op::negation, boolean_type, std::move(found));
}

/// `a < b < c` is `a < b and b < c`, with `b` worked out once.
Term Checker::comparison(const Syntax& syntax) {
  if (std::ssize(syntax.parts) > deepest_nesting)
    fail(syntax, "this chain of comparisons is too long");
  const std::function<Term(Term, std::size_t)> chain = [&](Term left, std::size_t k) {
    const Syntax& link = syntax.parts[k];
    const bool is_last = k + 1 == syntax.parts.size();
    const bool is_membership = link.word == "in" || link.word == "not";
    if (is_membership && !is_last) fail(syntax.parts[k + 1], "nothing can be chained after 'in'");
    Term before;
    if (is_membership || !is_last) left = reusable(std::move(left), before, link);
    if (is_membership) return after(std::move(before), membership(link, left));
    Term right = value(link.parts[0], left.type);
    if (is_last) return compare(link, link.word, std::move(left), std::move(right));
    right = reusable(std::move(right), before, link);
    Term test = compare(link, link.word, std::move(left), right);
    return after(std::move(before),
                 make(Op::both, boolean_type, std::move(test), chain(std::move(right), k + 1)));
  };
  const Syntax& first = syntax.parts[0];
  const Syntax& second = syntax.parts[1].parts[0];
  if (is_ambiguous_class(first) && syntax.parts.size() == 2 && second.kind != Form::tuple) {
    Term right = value(second);
    Term left = value(first, right.type);
    if (syntax.parts[1].word != "in" && syntax.parts[1].word != "not") {
      return compare(syntax, syntax.parts[1].word, std::move(left), std::move(right));
    }
  }
  return chain(value(first), 1);
}

Term Checker::to_integer(Term term, Type type, const Syntax& where) {
  const bool is_narrow = type == Type::int32;
  if (!term.type.is_real()) {
    term = converted(std::move(term), integer_type);
    if (!is_narrow) return term;
    if (term.op == Op::constant &&
        IntegerRange{term.value.whole, term.value.whole}.fits<std::int32_t>())
      return term;
  }
  // Vector units convert reals to 32 bits, but often not to 64.
  if (term.op == Op::to_int64) term = Term(std::move(term.args[0]));
  if (term.type == integer_type) {
    return checked(make(Op::to_int32, integer_type, std::move(term)), where,
                   "this value is beyond an int32; use an int64");
  }
  return checked(make(is_narrow ? Op::to_int32 : Op::to_int64, integer_type,
                      converted(std::move(term), real_type)),
                 where,
                 fmt::format("this value cannot be made an {}: it is NaN, infinite or too large",
                             type_name(type)));
}

Term Checker::fitted(Term term, const Variable& wanted, const Syntax& where) {
  const ValueType type = names_.type_of(wanted);
  const double given = number_of(term.value, term.type);
  const bool is_whole_constant = term.op == Op::constant && term.type.is_number() &&
                                 given == std::floor(given) && std::abs(given) < 0x1p53;
  if (is_whole_constant && term.type.is_real() && !type.is_real())
    term = constant(given, integer_type);
  if (type.is_real() && term.type.is_number()) return converted(std::move(term), type);
  if (type.is_number() && term.type.kind <= Kind::integer) {
    return type == boolean_type ? truth_of(std::move(term), where)
                                : to_integer(std::move(term), wanted.type, where);
  }
  if (type == term.type) return term;
  std::string advice;
  if (term.type.is_real() && type == integer_type)
    advice = fmt::format("; write round(...) or {}(...)", type_name(wanted.type));
  if (term.type.is_real() && type == boolean_type) advice = "; compare it with a number";
  const bool is_declared = wanted.name != wanted_number.name;
  fail(where, fmt::format("{} must be {}, but this is {}{}",
                          is_declared ? fmt::format("'{}'", wanted.name) : "the value",
                          type.is_real() ? "a number" : names_.describe(type),
                          names_.describe(term.type), advice));
}

}  // namespace terrane::lang
