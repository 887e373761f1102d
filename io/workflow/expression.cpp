#include "io/workflow/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "io/text/text.hpp"
#include "io/vector/geometry.hpp"
#include "io/workflow/operations.hpp"

namespace terrane::gis {
namespace {

using Expressions = std::vector<Expression>;

Expression constant_of(Attribute value) {
  return [held = std::move(value)](const Feature&) { return held; };
}

/// Conditions and results in turn, and then the result for all else.
Expression choice_of(Expressions parts) {
  return [all = std::move(parts)](const Feature& feature) {
    std::size_t k = 0;
    while (k + 1 < all.size() && !is_true(all[k](feature))) k += 2;
    return all[std::min(k + 1, all.size() - 1)](feature);
  };
}

/// Throws if one of an operation's `operands` is text from one of these fields, and no number.
void blame_field(const Feature& feature, const std::vector<std::size_t>& fields,
                 const std::vector<Attribute>& operands, const Location& code) {
  for (const std::size_t field : fields) {
    const Attribute& value = feature.values[field];
    const Origin origin = feature.origin(field);
    if (!origin.column || is_null(value) || number_of(value) ||
        std::ranges::count(operands, value) == 0)
      continue;
    throw InputError(origin.where(code),
                     fmt::format("{} is not a number, which the expression at {}:{} needs; correct "
                                 "it, or leave it empty",
                                 origin.quote(value), code.file, code.line));
  }
}

class ExpressionParser {
 public:
  ExpressionParser(const Node& code, const Layer* layer)
      : code_(code), rest_(code.text()), layer_(layer) {}

  Expression whole() {
    Expression result = any();
    if (!trimmed(rest_).empty()) refuse("this does not belong here");
    return result;
  }

  const std::vector<std::size_t>& fields_read() const { return fields_read_; }

 private:
  static bool is_in_word(char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_' ||
           letter == '$' || (letter & 0x80) != 0;
  }

  [[noreturn]] void refuse(std::string_view what) const {
    code_.fail(fmt::format("in the expression, {}: {}",
                           trimmed(rest_).empty()
                               ? "at its end"
                               : fmt::format("before '{}'", trimmed(rest_).substr(0, 24)),
                           what));
  }
  void count_step() {
    constexpr int most_steps = 1000;
    if (++depth_ > most_steps) refuse("it is too deep");
  }
  bool takes(std::string_view token) {
    rest_ = trimmed(rest_);
    const bool goes_on =
        is_in_word(token[0]) && rest_.size() > token.size() && is_in_word(rest_[token.size()]);
    if (goes_on || lower_case(rest_.substr(0, token.size())) != token) return false;
    rest_.remove_prefix(token.size());
    return true;
  }
  void expect(std::string_view token) {
    if (!takes(token)) refuse(fmt::format("'{}' is missing", token));
  }

  template <class... Parts>
  Expression apply(std::string_view name, Parts... parts) {
    Expressions all;
    (all.push_back(std::move(parts)), ...);
    return call(name, std::move(all));
  }

  Expression call(std::string_view name, Expressions arguments) {
    const auto found = operations().find(name);
    if (found == operations().end()) refuse(fmt::format("there is no function '{}'", name));
    const Operation& operation = found->second;
    if (arguments.size() < operation.fewest || arguments.size() > operation.most)
      refuse(fmt::format("'{}' does not take {} values", name, arguments.size()));
    return [&operation, parts = std::move(arguments), where = code_.where,
            fields = fields_read_](const Feature& feature) -> Attribute {
      std::vector<Attribute> values;
      for (const Expression& part : parts) values.push_back(part(feature));
      try {
        return operation.takes_null || std::ranges::none_of(values, is_null)
                   ? operation.apply(values)
                   : Attribute{};
      } catch (const std::invalid_argument& error) {
        blame_field(feature, fields, values, where);
        throw InputError(where, fmt::format("in the expression, {}", error.what()));
      }
    };
  }

  Expression series(std::string_view word, Expression (ExpressionParser::*part)()) {
    Expressions parts;
    do {
      parts.push_back((this->*part)());
    } while (takes(word));
    return parts.size() == 1 ? std::move(parts[0]) : call(word, std::move(parts));
  }

  Expression any() {
    constexpr int cost_of_brackets = 10;
    const int outer = std::exchange(depth_, depth_ + cost_of_brackets);
    count_step();
    Expression result = series("or", &ExpressionParser::all);
    depth_ = outer;
    return result;
  }
  Expression all() { return series("and", &ExpressionParser::negation); }
  Expression negation() {
    if (!takes("not")) return comparison();
    count_step();
    return apply("not", negation());
  }

  Expression comparison() {
    Expression left = binary(0);
    for (const std::string_view sign : {"<=", ">=", "<>", "!=", "=", "<", ">"}) {
      if (takes(sign)) return apply(sign == "<>" ? "!=" : sign, std::move(left), binary(0));
    }
    const bool is_identity = takes("is");
    const bool is_negated = takes("not");
    if (is_identity) {
      left = apply("is", std::move(left), binary(0));
    } else if (takes("in")) {
      expect("(");
      Expressions items = list();
      items.insert(items.begin(), std::move(left));
      left = call("in", std::move(items));
    } else if (takes("between")) {
      Expression low = binary(0);
      expect("and");
      left = apply("between", std::move(left), std::move(low), binary(0));
    } else if (const bool has_case = takes("like"); has_case || takes("ilike")) {
      left = apply(has_case ? "like" : "ilike", std::move(left), binary(0));
    } else if (is_negated) {
      refuse("IN, LIKE or BETWEEN must follow NOT");
    }
    return is_negated ? apply("not", std::move(left)) : left;
  }

  Expression binary(std::size_t level) {
    static const std::array<std::vector<std::string_view>, 4> levels{
        {{"||"}, {"+", "-"}, {"*", "/", "%"}, {"^"}}};
    if (level == levels.size()) return value();
    Expression left = binary(level + 1);
    for (;;) {
      const auto sign =
          std::ranges::find_if(levels[level], [&](std::string_view one) { return takes(one); });
      if (sign == levels[level].end()) return left;
      count_step();
      left = apply(*sign, std::move(left), binary(level + 1));
    }
  }

  Expressions list() {
    Expressions items;
    do {
      items.push_back(any());
    } while (takes(","));
    expect(")");
    return items;
  }

  std::string quoted(char quote) {
    std::string text;
    for (;; text += quote, rest_.remove_prefix(1)) {
      const std::size_t end = rest_.find(quote);
      if (end == std::string_view::npos) refuse("a quote is never closed");
      text += rest_.substr(0, end);
      rest_.remove_prefix(end + 1);
      if (!rest_.starts_with(quote)) return text;
    }
  }

  Expression field(const std::string& name) {
    const std::size_t place = layer_ != nullptr ? layer_->field(name, code_.where) : 0;
    if (std::ranges::count(fields_read_, place) == 0) fields_read_.push_back(place);
    return [place](const Feature& feature) { return feature.values[place]; };
  }

  Expression measure(const std::string& name) {
    if (name != "$area" && name != "$length" && name != "$x" && name != "$y")
      refuse("only $area, $length, $x and $y are known");
    if (layer_ == nullptr) return {};
    const MetricPlane plane(layer_->crs, envelope_of(*layer_), code_.where);
    const auto on_plane = std::make_shared<Layer>(name.size() > 2 ? plane.take(*layer_) : *layer_);
    return [name, plane, on_plane,
            first = layer_->features.data()](const Feature& feature) -> Attribute {
      const Geometry& geometry = on_plane->features[&feature - first].geometry;
      if (!geometry) return {};
      if (name.size() == 2)
        return name == "$x" ? centroid_of(*geometry).x : centroid_of(*geometry).y;
      return name == "$area" ? plane.area(*geometry) : plane.length(*geometry);
    };
  }

  Expression cases() {
    Expressions parts;
    while (takes("when")) {
      parts.push_back(any());
      expect("then");
      parts.push_back(any());
    }
    parts.push_back(takes("else") ? any() : constant_of({}));
    expect("end");
    return choice_of(std::move(parts));
  }

  Expression number() {
    std::size_t end = std::min(rest_.find_first_not_of("0123456789."), rest_.size());
    if (end + 1 < rest_.size() && (rest_[end] | 0x20) == 'e')
      end = std::min(rest_.find_first_not_of("0123456789", end + 2), rest_.size());
    const std::string text(rest_.substr(0, end));
    const std::optional<Attribute> result = converted(
        text, text.find_first_of(".eE") == std::string::npos ? FieldType::whole : FieldType::real);
    if (!result) refuse("this is not a number");
    rest_.remove_prefix(end);
    return constant_of(*result);
  }

  Expression value() {
    if (takes("-")) {
      count_step();
      return apply("-", constant_of(std::int64_t{0}), value());
    }
    if (takes("'")) return constant_of(quoted('\''));
    if (takes("\"")) return field(quoted('"'));
    if (takes("null")) return constant_of({});
    if (const bool is_yes = takes("true"); is_yes || takes("false"))
      return constant_of(std::int64_t{is_yes ? 1 : 0});
    if (takes("case")) return cases();
    if (takes("(")) {
      Expression inner = any();
      expect(")");
      return inner;
    }
    if (rest_.find_first_of("0123456789.") == 0) return number();
    const std::string word(rest_.begin(), std::ranges::find_if_not(rest_, is_in_word));
    if (word.empty()) refuse("a value is missing");
    rest_.remove_prefix(word.size());
    if (!takes("(")) return word[0] == '$' ? measure(lower_case(word)) : field(word);
    Expressions arguments = list();
    return lower_case(word) == "if" && arguments.size() == 3
               ? choice_of(std::move(arguments))
               : call(lower_case(word), std::move(arguments));
  }

  const Node& code_;
  std::string_view rest_;
  const Layer* layer_;
  std::vector<std::size_t> fields_read_;
  int depth_ = 0;
};

}  // namespace

Expression compile_expression(const Node& code, const Layer* layer,
                              std::vector<std::size_t>* fields_read) {
  ExpressionParser parser(code, layer);
  Expression whole = parser.whole();
  if (fields_read != nullptr) *fields_read = parser.fields_read();
  return whole;
}

}  // namespace terrane::gis
