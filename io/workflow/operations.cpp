#include "io/workflow/operations.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "io/text/text.hpp"
#include "io/workflow/expression.hpp"

namespace terrane::gis {
namespace {

using Values = Operation::Values;

constexpr std::size_t any_number = 100'000;

double real(const Attribute& value) {
  if (const std::optional<double> number = number_of(value)) return *number;
  throw std::invalid_argument("'" + text_of(value).substr(0, 60) + "' is not a number");
}

Attribute finite(double value) { return std::isfinite(value) ? Attribute(value) : Attribute{}; }
Attribute truth(bool holds) { return std::int64_t{holds ? 1 : 0}; }
bool is_text(const Attribute& value) { return std::holds_alternative<std::string>(value); }

Attribute as(const Attribute& value, FieldType type) {
  const std::optional<Attribute> result = converted(value, type);
  return result ? *result : finite(real(value));
}

/// As numbers, unless both are text or one is no number.
std::partial_ordering order(const Attribute& a, const Attribute& b) {
  if (a.index() == b.index()) return a <=> b;
  const std::array numbers{number_of(a), number_of(b)};
  return numbers[0] && numbers[1] ? *numbers[0] <=> *numbers[1] : text_of(a) <=> text_of(b);
}

/// Whole numbers stay whole while they are exact.
Attribute arithmetic(Values v, double result) {
  const bool are_whole = std::ranges::all_of(
      v, [](const Attribute& value) { return std::holds_alternative<std::int64_t>(value); });
  return are_whole && std::abs(result) < 0x1p53 ? Attribute(static_cast<std::int64_t>(result))
                                                : finite(result);
}

bool is_like(std::string_view text, std::string_view pattern) {
  std::size_t star = std::string_view::npos;
  std::size_t star_text = 0;
  std::size_t at = 0;
  for (std::size_t k = 0; k < text.size();) {
    if (at < pattern.size() && pattern[at] == '%') {
      star = ++at;
      star_text = k;
    } else if (at < pattern.size() && (pattern[at] == '_' || pattern[at] == text[k])) {
      for (++k; pattern[at] == '_' && k < text.size() && (text[k] & 0xc0) == 0x80;) ++k;
      ++at;
    } else if (star == std::string_view::npos) {
      return false;
    } else {
      at = star;
      k = ++star_text;
    }
  }
  return pattern.find_first_not_of('%', at) == std::string_view::npos;
}

Attribute joined(Values v) {
  std::string text;
  for (const Attribute& value : v) text += text_of(value);
  return text;
}

/// Letters from a place, both counted from 0.
Attribute letters(const Attribute& value, double first, double count) {
  std::string kept;
  double place = -1;
  for (const char byte : text_of(value)) {
    place += (byte & 0xc0) != 0x80 ? 1 : 0;
    if (place >= first && place < first + count) kept += byte;
  }
  return kept;
}

double length_of(const Attribute& value) {
  return static_cast<double>(
      std::ranges::count_if(text_of(value), [](char byte) { return (byte & 0xc0) != 0x80; }));
}

Attribute among(Values v) {
  if (is_null(v[0])) return {};
  if (std::ranges::any_of(v.subspan(1), [&](const Attribute& item) {
        return !is_null(item) && std::is_eq(order(v[0], item));
      }))
    return truth(true);
  return std::ranges::any_of(v, is_null) ? Attribute{} : truth(false);
}

/// One value that `decides` settles it, even beside NULLs.
Attribute logic(Values v, bool decides) {
  if (std::ranges::any_of(
          v, [&](const Attribute& value) { return !is_null(value) && is_true(value) == decides; }))
    return truth(decides);
  return std::ranges::any_of(v, is_null) ? Attribute{} : truth(!decides);
}

Attribute first_given(Values v) {
  const auto found = std::ranges::find_if_not(v, is_null);
  return found != v.end() ? *found : Attribute{};
}

Attribute in_capitals(Values v) {
  std::string text = text_of(v[0]);
  for (char& letter : text)
    letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
  return text;
}

Attribute rounded(Values v) {
  const double scale = std::pow(10, v.size() > 1 ? real(v[1]) : 0);
  return v.size() > 1 ? finite(std::round(real(v[0]) * scale) / scale) : as(v[0], FieldType::whole);
}

}  // namespace

bool is_true(const Attribute& value) {
  return number_of(value).value_or(text_of(value).empty() ? 0 : 1) != 0;
}

const std::map<std::string, Operation, std::less<>>& operations() {
  static const std::map<std::string, Operation, std::less<>> all{
      {"or", {2, any_number, [](Values v) { return logic(v, true); }, true}},
      {"and", {2, any_number, [](Values v) { return logic(v, false); }, true}},
      {"not", {1, 1, [](Values v) { return truth(!is_true(v[0])); }}},
      {"=", {2, 2, [](Values v) { return truth(std::is_eq(order(v[0], v[1]))); }}},
      {"!=", {2, 2, [](Values v) { return truth(std::is_neq(order(v[0], v[1]))); }}},
      {"<", {2, 2, [](Values v) { return truth(std::is_lt(order(v[0], v[1]))); }}},
      {"<=", {2, 2, [](Values v) { return truth(std::is_lteq(order(v[0], v[1]))); }}},
      {">", {2, 2, [](Values v) { return truth(std::is_gt(order(v[0], v[1]))); }}},
      {">=", {2, 2, [](Values v) { return truth(std::is_gteq(order(v[0], v[1]))); }}},
      {"is",
       {2, 2,
        [](Values v) {
          return truth(is_null(v[0]) == is_null(v[1]) && std::is_eq(order(v[0], v[1])));
        },
        true}},
      {"in", {2, any_number, among, true}},
      {"between",
       {3, 3,
        [](Values v) {
          return truth(std::is_gteq(order(v[0], v[1])) && std::is_lteq(order(v[0], v[2])));
        }}},
      {"like", {2, 2, [](Values v) { return truth(is_like(text_of(v[0]), text_of(v[1]))); }}},
      {"ilike",
       {2, 2,
        [](Values v) {
          return truth(is_like(lower_case(text_of(v[0])), lower_case(text_of(v[1]))));
        }}},
      {"+",
       {2, 2,
        [](Values v) {
          return is_text(v[0]) && is_text(v[1]) ? joined(v)
                                                : arithmetic(v, real(v[0]) + real(v[1]));
        }}},
      {"-", {2, 2, [](Values v) { return arithmetic(v, real(v[0]) - real(v[1])); }}},
      {"*", {2, 2, [](Values v) { return arithmetic(v, real(v[0]) * real(v[1])); }}},
      {"/", {2, 2, [](Values v) { return finite(real(v[0]) / real(v[1])); }}},
      {"%", {2, 2, [](Values v) { return arithmetic(v, std::fmod(real(v[0]), real(v[1]))); }}},
      {"^", {2, 2, [](Values v) { return finite(std::pow(real(v[0]), real(v[1]))); }}},
      {"||", {2, 2, joined}},
      {"concat", {1, any_number, joined, true}},
      {"coalesce", {1, any_number, first_given, true}},
      {"abs", {1, 1, [](Values v) { return arithmetic(v, std::abs(real(v[0]))); }}},
      {"sqrt", {1, 1, [](Values v) { return finite(std::sqrt(real(v[0]))); }}},
      {"floor", {1, 1, [](Values v) { return finite(std::floor(real(v[0]))); }}},
      {"ceil", {1, 1, [](Values v) { return finite(std::ceil(real(v[0]))); }}},
      {"round", {1, 2, rounded}},
      {"min", {1, any_number, [](Values v) { return std::ranges::min(v, {}, real); }}},
      {"max", {1, any_number, [](Values v) { return std::ranges::max(v, {}, real); }}},
      {"to_int", {1, 1, [](Values v) { return as(v[0], FieldType::whole); }}},
      {"to_real", {1, 1, [](Values v) { return as(v[0], FieldType::real); }}},
      {"to_string", {1, 1, joined}},
      {"lower", {1, 1, [](Values v) { return Attribute(lower_case(text_of(v[0]))); }}},
      {"upper", {1, 1, in_capitals}},
      {"trim", {1, 1, [](Values v) { return Attribute(std::string(trimmed(text_of(v[0])))); }}},
      {"length",
       {1, 1, [](Values v) { return Attribute(static_cast<std::int64_t>(length_of(v[0]))); }}},
      {"left", {2, 2, [](Values v) { return letters(v[0], 0, real(v[1])); }}},
      {"right",
       {2, 2, [](Values v) { return letters(v[0], length_of(v[0]) - real(v[1]), real(v[1])); }}},
      {"substr", {2, 3, [](Values v) {
                    return letters(v[0], real(v[1]) - 1,
                                   v.size() > 2 ? real(v[2]) : length_of(v[0]));
                  }}}};
  return all;
}

}  // namespace terrane::gis
