#include "lang/check/check.hpp"

#include <fmt/format.h>

#include "lang/check/checker.hpp"
#include "lang/check/ranges.hpp"

namespace terrane::lang {
namespace {

Body settle(const Snippet& code, const Names& names, const Scope& scope, const Findings& findings,
            const std::function<Body(Checker&)>& pass) {
  constexpr int most_passes = 50;
  const std::size_t checks = findings.checks.size();
  const std::size_t warnings = findings.warnings.size();
  Checker::KnownLocals known;
  for (int count = 0; count < most_passes; ++count) {
    findings.checks.resize(checks);
    findings.warnings.resize(warnings);
    const Checker::KnownLocals before = known;
    Checker checker(code, names, scope, findings, known);
    Body body = pass(checker);
    if (known != before) continue;
    find_ranges(body, names, findings.checks);
    return body;
  }
  code.fail(0, "the types of its locals do not settle; start the real ones at 0.0, not 0");
}

}  // namespace

Body check_statements(const Snippet& code, const Names& names, const Scope& scope,
                      const Findings& findings) {
  const Syntax block = parse_statements(code);
  return settle(code, names, scope, findings,
                [&](Checker& checker) { return checker.statements(block); });
}

Body check_expression(const Snippet& code, const Variable& wanted, const Names& names,
                      const Scope& scope, const Findings& findings) {
  const Syntax syntax = parse_expression(code);
  return settle(code, names, scope, findings,
                [&](Checker& checker) { return checker.expression(syntax, wanted); });
}

Body Checker::statements(const Syntax& block) {
  find_assigned(block);
  Term term = statement(block);
  for (const auto& [word, binding] : bindings_) {
    if (binding.is_read || word.starts_with('_') || word.find('.') != std::string_view::npos ||
        is_built_in(word))
      continue;
    const std::string advice = suggestion(word, names_.info().variable_names());
    findings_.warnings.push_back(code_.say(
        binding.at, fmt::format("warning: '{}' is not declared under 'state', and is never read{}",
                                word, advice.ends_with('?') ? "; " + advice : "")));
  }
  return {std::move(term), std::move(locals_)};
}

Body Checker::expression(const Syntax& syntax, const Variable& wanted) {
  Term term = &wanted == &wanted_truth
                  ? condition(syntax)
                  : fitted(value(syntax, names_.type_of(wanted)), wanted, syntax);
  return {std::move(term), std::move(locals_)};
}

Term Checker::checked(Term term, const Syntax& where, std::string text) {
  constexpr std::size_t most_checks = 60'000;
  if (findings_.checks.size() >= most_checks)
    fail(where, "the model is too large; split it into components");
  term.check = static_cast<int>(findings_.checks.size());
  findings_.checks.push_back({code_.locate(where.at), std::move(text)});
  return term;
}

std::size_t Checker::add_local(std::string_view name, ValueType type, const Syntax& where) {
  constexpr std::size_t most_locals = 4000;
  if (locals_.size() >= most_locals) {
    fail(where, fmt::format("a body may have {} locals, loops and generators", most_locals));
  }
  locals_.push_back({std::string(name), type});
  return locals_.size() - 1;
}

Term Checker::read_local(std::size_t local) const {
  return numbered(make(Op::local, locals_[local].type), local);
}

Term Checker::reusable(Term term, Term& before, const Syntax& where) {
  constexpr std::size_t largest_copy = 24;
  const auto is_costly = [](const Term& part) {
    return part.is_random() || part.op == Op::sequence;
  };
  if (size_of(term) <= largest_copy && !contains(term, is_costly)) return term;
  return kept(std::move(term), before, where);
}

Term Checker::after(Term before, Term value) {
  if (before.args.empty()) return value;
  before.type = value.type;
  add_argument(before, std::move(value));
  return before;
}

}  // namespace terrane::lang
