#include "lang/codegen/cpp_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

namespace terrane::lang {
namespace {

bool is_plain_letter(char letter) {
  return (letter >= '0' && letter <= '9') || ((letter | 0x20) >= 'a' && (letter | 0x20) <= 'z');
}

/// How loosely an expression binds.
enum class Grip : std::uint8_t { whole, prefix, product, sum, comparison, logic, choice };

struct Code {
  std::string text;
  Grip grip = Grip::whole;
  bool is_wide = false;  ///< An integer of 64 bits.

  std::string within(Grip loosest) const { return grip <= loosest ? text : "(" + text + ")"; }
};

struct Spelling {
  std::string_view name;
  std::string_view symbol{};
  Grip grip = Grip::whole;
};

const Spelling& spelling_of(Op op) {
  static const std::map<Op, Spelling> spellings{
      {Op::add, {"add", "+", Grip::sum}},
      {Op::subtract, {"subtract", "-", Grip::sum}},
      {Op::multiply, {"multiply", "*", Grip::product}},
      {Op::divide, {"divide", "/", Grip::product}},
      {Op::floor_divide, {"floor_divide"}},
      {Op::modulo, {"modulo"}},
      {Op::power, {"power"}},
      {Op::negate, {"negate", "-", Grip::prefix}},
      {Op::square, {"square"}},
      {Op::abs, {"abs"}},
      {Op::min, {"min"}},
      {Op::max, {"max"}},
      {Op::atan2, {"atan2"}},
      {Op::less, {"less", "<", Grip::comparison}},
      {Op::less_equal, {"less_equal", "<=", Grip::comparison}},
      {Op::greater, {"greater", ">", Grip::comparison}},
      {Op::greater_equal, {"greater_equal", ">=", Grip::comparison}},
      {Op::equal, {"equal", "==", Grip::comparison}},
      {Op::not_equal, {"not_equal", "!=", Grip::comparison}},
      {Op::negation, {"negation", "!", Grip::prefix}},
      {Op::choose, {"choose"}},
      {Op::convert, {"to_float32"}},
      {Op::to_int64, {"truncate"}}};
  return spellings.at(op);
}

std::string_view name_of(const Term& term) {
  return term.op == Op::function ? real_functions()[term.index].name : spelling_of(term.op).name;
}

Code real_literal(double value, bool is_single) {
  std::string digits = is_single ? fmt::format("{}", static_cast<float>(std::abs(value)))
                                 : fmt::format("{}", std::abs(value));
  if (digits.find_first_of(".e") == std::string::npos) digits += ".0";
  if (is_single) digits += 'F';
  if (std::isinf(value)) digits = is_single ? "static_cast<float>(infinity)" : "infinity";
  return std::signbit(value) ? Code{"-" + digits, Grip::prefix} : Code{digits};
}

/// Vector units take the more cells at once, the narrower their numbers.
std::string integer_storage(IntegerRange range) {
  if (range.fits<std::uint8_t>()) return "std::uint8_t";
  if (range.fits<std::int16_t>()) return "std::int16_t";
  return range.fits<std::int32_t>() ? "std::int32_t" : "std::int64_t";
}

std::string storage(ValueType type, IntegerRange range) {
  if (type.is_real()) return type == single_type ? "float" : "double";
  if (type.kind == Kind::classes) return fmt::format("Classes{}", type.classes);
  return integer_storage(type == boolean_type ? IntegerRange{0, 1} : range);
}

class CppWriter {
 public:
  CppWriter(const Body& body, const CppNames& names) : body_(body), names_(names) {
    Namer namer = names.namer;
    for (const Local& local : body.locals) locals_.push_back(namer(local.name));
  }

  std::string lines(std::string_view result) {
    std::string text;
    if (contains(body_.term, [](const Term& term) { return term.is_loop() && term.can_fail(); }))
      text += "std::int64_t turns = 0;\n";
    for (std::size_t k = 0; k < locals_.size(); ++k) {
      const Local& local = body_.locals[k];
      if (!local.belongs_to_loop && !local.is_temporary) text += declared(k) + "{};\n";
    }
    if (result.empty()) return text + statement(body_.term);
    return text + fmt::format("{}{};\n", result, expression(body_.term).text);
  }

 private:
  using Codes = std::vector<Code>;

  std::string declared(std::size_t local) const {
    return storage(body_.locals[local].type, body_.locals[local].range) + " " + locals_[local];
  }

  std::string block(const Term& term) { return "{\n" + statement(term) + "}"; }

  std::string statement(const Term& term) {
    const std::vector<Term>& args = term.args;
    std::string text;
    switch (term.op) {
      case Op::sequence:
        for (const Term& part : args) text += statement(part);
        return text;
      case Op::set_variable:
        return fmt::format("cell[{}] = {};\n", names_.variables[term.index],
                           expression(args[0]).text);
      case Op::set_local: {
        const bool declares =
            body_.locals[term.index].is_temporary && in_scope_.insert(term.index).second;
        return fmt::format("{} = {};\n", declares ? declared(term.index) : locals_[term.index],
                           expression(args[0]).text);
      }
      case Op::branch:
        for (std::size_t k = 0; k < args.size(); k += 2) {
          if (k > 0) text += " else ";
          if (k + 1 < args.size()) text += fmt::format("if ({}) ", expression(args[k]).text);
          text += block(args[std::min(k + 1, args.size() - 1)]);
        }
        return text + "\n";
      case Op::for_each:
      case Op::for_range:
        return loop(term);
      case Op::set_trait:
      case Op::set_in_child:
        return fmt::format("cell.{}({}, {});\n", term.op == Op::set_trait ? "set" : "set_in_child",
                           names_.traits[term.index], expression(args[0]).text);
      case Op::set_item:
        return fmt::format("cell.list({}).word({}, {}) = {};\n", term.index,
                           expression(args[0]).text, term.value.whole, words(term, 1));
      case Op::insert:
        return fmt::format("cell.list({}).insert({}, {{{}}});\n", term.index,
                           expression(args[0]).text, words(term, 1));
      case Op::erase:
        return fmt::format("cell.list({}).erase({});\n", term.index, expression(args[0]).text);
      case Op::clear:
        return fmt::format("cell.list({}).clear();\n", term.index);
      case Op::send:
        return fmt::format("cell.send({}, {{{}}}, {{{}, {}}});\n", term.index, words(term, 2),
                           expression(args[0]).text, expression(args[1]).text);
      case Op::spawn:
        return "cell.spawn();\n";
      case Op::die:
        return "cell.die();\n";
      case Op::move:
      case Op::move_to:
        return fmt::format("cell.{}({{{}, {}, {}}});\n", term.op == Op::move ? "move" : "move_to",
                           expression(args[0]).text, expression(args[1]).text,
                           expression(args[2]).text);
      case Op::leave:
        return "break;\n";
      case Op::skip:
        return "continue;\n";
      case Op::require:
        return fmt::format("cell.require({}, {});\n", expression(args[0]).text, term.check);
      default:
        return fmt::format("cell.{}({});\n", term.op == Op::wake_at ? "wake_at" : "wake_in",
                           expression(args[0]).text);
    }
  }

  std::string words(const Term& term, std::size_t first) {
    std::vector<std::string> texts;
    for (const Term& part : std::span(term.args).subspan(first))
      texts.push_back(fmt::format("to_word({})", expression(part).text));
    return listed(texts);
  }

  Code item(const Term& term) {
    const std::string place =
        fmt::format("{}, {}", expression(term.args[0]).text, term.value.whole);
    return {
        fmt::format("from_word<{}>({})", storage(term.type, {}),
                    term.op == Op::item ? fmt::format("cell.list({}).word({})", term.index, place)
                                        : fmt::format("cell.message({}, {})", term.index, place)),
        Grip::whole, term.type == integer_type};
  }

  static std::string members(const Term& count) {
    return Collection(count.index) == Collection::changed ? "cell.changed()" : "cell.neighbors()";
  }

  std::string loop(const Term& term) {
    const std::string items =
        term.op == Op::for_each
            ? members(term.args[0])
            : fmt::format("math::Range{{{}, {}, {}}}", expression(term.args[0]).text,
                          expression(term.args[1]).text, expression(term.args[2]).text);
    const std::string count =
        term.can_fail()
            ? fmt::format("if (!cell.require(++turns <= {}, {})) break;\n", most_turns, term.check)
            : "";
    return fmt::format("for (const auto {} : {}) {{\n{}{}}}\n", locals_[term.index], items, count,
                       statement(term.args.back()));
  }

  Code expression(const Term& term) {
    if (term.type == interval_type) return interval(term);
    if (term.op == Op::item || term.op == Op::message) return item(term);
    if (term.op < Op::add) return leaf(term);
    if (term.op == Op::sequence) return sequence(term);
    Codes args;
    for (const Term& part : term.args) args.push_back(expression(part));
    if (term.op == Op::both || term.op == Op::either) return logic(term, args);
    if (term.op == Op::choose) {
      return {fmt::format("{} ? {} : {}", args[0].within(Grip::logic), args[1].within(Grip::logic),
                          args[2].text),
              Grip::choice, args[1].is_wide || args[2].is_wide};
    }
    if (std::ranges::count_if(term.args, has_effects) < 2) return operation(term, args);
    // C++ does not say which operand goes first.
    const std::string first = std::exchange(args[0].text, fmt::format("first{}", firsts_++));
    args[0].grip = Grip::whole;
    const Code rest = operation(term, args);
    return {fmt::format("[&] {{\nconst auto {} = {};\nreturn {};\n}}()", args[0].text, first,
                        rest.text),
            Grip::whole, rest.is_wide};
  }

  Code sequence(const Term& term) {
    const std::set<std::size_t> outer = in_scope_;
    std::string text;
    for (const Term& part : std::span(term.args).first(term.args.size() - 1))
      text += statement(part);
    const Code last = expression(term.args.back());
    in_scope_ = outer;
    return {fmt::format("[&] {{\n{}return {};\n}}()", text, last.text), Grip::whole, last.is_wide};
  }

  Code literal(const Term& term) const {
    const std::int64_t whole = term.value.whole;
    if (term.type.is_real()) return real_literal(term.value.real, term.type == single_type);
    if (term.type == boolean_type) return {whole != 0 ? "true" : "false"};
    if (term.type.kind == Kind::classes) return {names_.classes[term.type.classes][whole]};
    return {std::to_string(whole), whole < 0 ? Grip::prefix : Grip::whole,
            math::abs(whole) > std::numeric_limits<std::int32_t>::max()};
  }

  Code leaf(const Term& term) const {
    const ModelInfo& info = names_.model.info();
    const auto named = [](std::string text, bool is_wide) {
      return Code{std::move(text), Grip::whole, is_wide};
    };
    const std::size_t k = term.index;
    switch (term.op) {
      case Op::constant:
        return literal(term);
      case Op::parameter:
        return named(names_.parameters[k], info.parameters[k].type == Type::int64);
      case Op::variable:
        return named(fmt::format("cell[{}]", names_.variables[k]),
                     info.variables[k].type == Type::int64);
      case Op::trait:
        return named(fmt::format("cell.get({})", names_.traits[k]),
                     info.agent[k].type == Type::int64);
      case Op::output:
        return named(fmt::format("{}[{}]", locals_[term.args[0].index], names_.variables[k]),
                     info.variables[k].type == Type::int64);
      case Op::local:
        return named(locals_[k], body_.locals[k].belongs_to_loop ||
                                     !body_.locals[k].range.fits<std::int32_t>());
      case Op::fact:
        return named(fmt::format("cell.{}()", fact_names()[k]), true);
      case Op::count:
        return named(members(term) + ".size()", true);
      case Op::bearing:
        return named(fmt::format("{}.{}()", locals_[term.args[0].index], bearing_names()[k]), true);
      case Op::length:
        return named(fmt::format("cell.list({}).size()", k), true);
      case Op::received:
        return named(fmt::format("cell.received({})", k), true);
      case Op::flowing:
        return {fmt::format("now.y[{}]", k)};
      case Op::flow_time:
        return {"now.t"};
      default:
        return {fmt::format("now.holds({})", k)};
    }
  }

  /// In a step, a cheap operand is worked out in any case, because a branch would not vectorise.
  Code logic(const Term& term, const Codes& args) const {
    const bool is_eager = names_.model.info().timing == Timing::stepped &&
                          !has_effects(term.args[1]) && !contains(term.args[1], is_scalar_only);
    return {fmt::format("{} {} {}", args[0].within(Grip::prefix),
                        term.op == Op::both ? (is_eager ? "&" : "&&") : (is_eager ? "|" : "||"),
                        args[1].within(Grip::prefix)),
            Grip::logic};
  }

  static Code call(std::string_view function, const Codes& args, bool is_wide = false) {
    std::vector<std::string_view> texts;
    for (const Code& code : args) texts.push_back(code.text);
    return {fmt::format("{}({})", function, fmt::join(texts, ", ")), Grip::whole, is_wide};
  }

  static Code checked_call(std::string_view function, const Term& term, Codes args, bool is_wide) {
    args.push_back({fmt::format("cell, {}", term.check)});
    return call(fmt::format("math::{}", function), args, is_wide);
  }

  static Code with_operator(const Term& term, const Codes& args, bool is_wide) {
    const Spelling& spelling = spelling_of(term.op);
    if (args.size() == 1)
      return {fmt::format("{}{}", spelling.symbol, args[0].within(Grip::whole)), Grip::prefix,
              is_wide};
    const auto tighter = Grip(static_cast<int>(spelling.grip) - 1);
    return {fmt::format("{} {} {}", args[0].within(term.is_comparison() ? tighter : spelling.grip),
                        spelling.symbol, args[1].within(tighter)),
            spelling.grip, is_wide};
  }

  static Code operation(const Term& term, const Codes& args) {
    const bool takes_reals = !term.args.empty() && term.args[0].type.is_real();
    switch (term.op) {
      case Op::uniform:
        return {"cell.random().uniform()"};
      case Op::normal:
        return {"cell.random().normal()"};
      case Op::exponential:
        return call("cell.random().exponential", args);
      case Op::randint:
        return checked_call("randint", term, args, true);
      case Op::place:
        return call("cell.place_in", {args[0], args[1], {std::to_string(term.check)}}, true);
      case Op::lower_end:
        return {args[0].text + ".low"};
      case Op::function:
        return call(fmt::format("math::{}", name_of(term)), args);
      case Op::to_int64:
        return checked_call("real_to_int64", term, args, true);
      case Op::to_int32:
        return term.can_fail()
                   ? checked_call(takes_reals ? "real_to_int32" : "to_int32", term, args, false)
                   : args[0];
      case Op::nonzero:
        return term.can_fail() ? checked_call("nonzero", term, args, args[0].is_wide) : args[0];
      case Op::convert:
        if (term.type == integer_type)
          return term.args[0].type == boolean_type ? Code{args[0].text, args[0].grip}
                                                   : call("int", args);
        return call(term.type == single_type ? "static_cast<float>" : "static_cast<double>", args);
      default:
        break;
    }
    if (term.is_comparison() || term.op == Op::negation) return with_operator(term, args, false);
    if (!takes_reals) return integer_operation(term, args);
    if (!spelling_of(term.op).symbol.empty()) return with_operator(term, args, false);
    return call(fmt::format("math::{}", name_of(term)), args);
  }

  static Code integer_operation(const Term& term, Codes args) {
    if (term.can_fail() || term.op == Op::power)
      return checked_call(fmt::format("checked_{}", name_of(term)), term, args, true);
    IntegerRange all = term.range;
    for (const Term& part : term.args) all = all | part.range;
    const bool needs_width = term.type == integer_type && !all.fits<std::int32_t>();
    if (spelling_of(term.op).symbol.empty()) {
      const std::string type = storage(term.type, all);
      return call(fmt::format("math::{}<{}>", name_of(term), type), args, needs_width);
    }
    const bool is_wide = std::ranges::any_of(args, &Code::is_wide);
    if (needs_width && !is_wide) args[0] = call("std::int64_t", {args[0]});
    return with_operator(term, args, needs_width || is_wide);
  }

  Code interval(const Term& term) {
    if (term.op == Op::flowing) return {fmt::format("during.y[{}]", term.index)};
    if (term.op == Op::flow_time) return {"during.t"};
    Codes args;
    for (const Term& part : term.args) args.push_back(expression(part));
    if (term.op == Op::span) return {fmt::format("Interval{{{}, {}}}", args[0].text, args[1].text)};
    return call(term.op == Op::lift ? "bound::exactly" : fmt::format("bound::{}", name_of(term)),
                args);
  }

  const Body& body_;
  const CppNames& names_;
  std::vector<std::string> locals_;
  std::set<std::size_t> in_scope_;  ///< Temporaries.
  int firsts_ = 0;
};

}  // namespace

std::string cpp_literal(std::string_view text) {
  std::string literal = "\"";
  for (const char letter : text) {
    const bool is_harmless = is_plain_letter(letter) || letter == '_' || letter == ' ';
    literal += is_harmless ? std::string(1, letter)
                           : fmt::format("\\{:03o}", static_cast<unsigned char>(letter));
  }
  return literal + '"';
}

std::string Namer::operator()(std::string_view name) {
  std::string stem;
  for (const char letter : name) {
    if (is_plain_letter(letter)) {
      stem += letter;
    } else if (!stem.empty() && stem.back() != '_') {
      stem += '_';
    }
  }
  if (stem.empty() || stem.front() <= '9') stem.insert(0, "v");
  if (stem.back() != '_') stem += '_';
  std::string unique = stem;
  for (std::size_t number = 2; !taken_.insert(unique).second;
       number = std::max(number + 1, number > 9 ? taken_.size() : 0)) {
    unique = fmt::format("{}{}_", stem, number);
  }
  return unique;
}

CppNames::CppNames(const Names& names) : model(names) {
  for (const Variable& variable : names.info().variables) variables.push_back(namer(variable.name));
  for (const Variable& parameter : names.info().parameters)
    parameters.push_back(namer(parameter.name));
  for (const Variable& trait : names.info().agent) traits.push_back(namer(trait.name));
  for (const auto list : names.class_lists()) {
    std::vector<std::string>& members = classes.emplace_back();
    for (const std::string_view name : list) members.push_back(namer(name));
  }
}

std::string CppNames::type_name(const Variable& variable) const {
  if (variable.type == Type::boolean) return "bool";
  if (variable.type == Type::int32) return "std::int32_t";
  return storage(model.type_of(variable), {});
}

std::string cpp_body(const Body& body, const CppNames& names, std::string_view result) {
  return CppWriter(body, names).lines(result);
}

std::string indented(const std::string& code) {
  std::string text;
  std::size_t depth = 0;
  for (std::size_t start = 0; start < code.size();) {
    const std::string_view line =
        std::string_view(code).substr(start, code.find('\n', start) - start);
    start += line.size() + 1;
    if (line.starts_with('}') && depth > 0) --depth;
    text +=
        fmt::format("{:{}}{}\n", "", line.empty() ? 0 : 2 * std::min<std::size_t>(depth, 30), line);
    if (line.ends_with('{') && !line.starts_with("namespace")) ++depth;
  }
  return text;
}

}  // namespace terrane::lang
