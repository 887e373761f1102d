#include <fmt/format.h>

#include <algorithm>
#include <numbers>

#include "lang/check/checker.hpp"

namespace terrane::lang {

namespace {

bool has_fact(const ModelInfo& info, Fact which) {
  return which == Fact::t || (which >= Fact::elapsed) == (info.timing == Timing::atomic);
}

}  // namespace

Term Checker::name(const Syntax& syntax, ValueType hint) {
  const std::string_view word = syntax.word;
  if (const auto found = bindings_.find(word); found != bindings_.end())
    return bound_name(syntax, found->second);
  if (std::optional<Term> term = declared_name(syntax, hint)) return std::move(*term);
  if (items_named(syntax))
    fail(syntax,
         fmt::format("'{0}' holds many values; write 'for m in {0}', {0}[0] or len({0})", word));
  if (assigned_.contains(word)) {
    if (is_built_in(word))
      fail(syntax,
           fmt::format("'{}' is read before it has a value: {}", word, hiding_advice(word)));
    const std::string advice = suggestion(word, names_.info().variable_names());
    fail(syntax,
         fmt::format("'{}' is read before it has a value; {}", word,
                     advice.ends_with('?') ? advice : "set it first, or declare it under 'state'"));
  }
  if (word == "inf") return constant(infinity, real_type);
  if (word == "pi") return constant(std::numbers::pi, real_type);
  if (const auto found = std::ranges::find(fact_names(), word);
      found != fact_names().end() && has_fact(names_.info(), Fact(found - fact_names().begin()))) {
    return fact(syntax, Fact(found - fact_names().begin()));
  }
  if (word == "neighbors" || word == "changed") {
    fail(syntax, fmt::format("'{0}' is no value; write 'for n in {0}' or len({0})", word));
  }
  fail(syntax, fmt::format("unknown name '{}'; {}", word, suggestion(word, visible_names())));
}

Term Checker::bound_name(const Syntax& syntax, Binding& binding) {
  if (binding.is_neighbor) {
    fail(syntax,
         fmt::format("'{0}' is a neighbor, not a value; read one of its outputs, as in {0}.name",
                     syntax.word));
  }
  binding.is_read = true;
  Term term = read_local(binding.local);
  if (surely_set_.contains(binding.local)) return term;
  known_[std::string(syntax.word)].may_be_unset = true;
  if (!binding.flag) return term;
  Term test = checked(
      make(Op::require, {}, read_local(*binding.flag)), syntax,
      fmt::format("'{}' is read, but no line has set it; give it a value before the 'if' or "
                  "'for' that does",
                  syntax.word));
  return after(make(Op::sequence, {}, std::move(test)), std::move(term));
}

std::optional<Term> Checker::declared_name(const Syntax& syntax, ValueType hint) const {
  const ModelInfo& info = names_.info();
  if (const std::optional<std::size_t> slot = info.slot(syntax.word)) {
    if (scope_.flowing != nullptr) {
      const auto found = std::ranges::find(*scope_.flowing, *slot);
      if (found != scope_.flowing->end())
        return numbered(make(Op::flowing, real_type), found - scope_.flowing->begin());
    }
    return numbered(make(Op::variable, names_.type_of(info.variables[*slot])), *slot);
  }
  if (const std::optional<std::size_t> parameter = names_.parameter(syntax.word)) {
    return numbered(make(Op::parameter, names_.type_of(info.parameters[*parameter])), *parameter);
  }
  if (const std::optional<std::size_t> trait = names_.trait(syntax.word)) {
    require_in_scope(scope_.has_agent, syntax, "it belongs to an agent, which 'act' runs for");
    return numbered(make(Op::trait, names_.type_of(info.agent[*trait])), *trait);
  }
  std::vector<Term> classes = names_.classes_named(syntax.word);
  if (classes.empty()) return std::nullopt;
  if (classes.size() == 1) return std::move(classes.front());
  const auto found = std::ranges::find(classes, hint, &Term::type);
  if (found != classes.end()) return std::move(*found);
  fail(syntax,
       fmt::format(
           "several variables have a class '{}'; compare it with, or assign it to, one of them",
           syntax.word));
}

Term Checker::fact(const Syntax& syntax, Fact which) const {
  if (which == Fact::t) {
    require_in_scope(scope_.has_time, syntax);
    if (scope_.flowing != nullptr) return make(Op::flow_time, real_type);
  }
  if (which == Fact::dt) require_in_scope(scope_.has_dt, syntax, "only 'step' has an interval");
  if (which == Fact::elapsed)
    require_in_scope(scope_.has_elapsed, syntax,
                     "only transitions and the output function have it");
  const bool is_whole = (which >= Fact::layer && which <= Fact::col) ||
                        which == Fact::most_neighbors || which >= Fact::index;
  return numbered(make(Op::fact, is_whole ? integer_type : real_type), which);
}

Term Checker::attribute(const Syntax& syntax) {
  const Syntax& owner = syntax.parts[0];
  const auto found = bindings_.find(owner.word);
  if (owner.kind != Form::name || found == bindings_.end() || !found->second.is_neighbor) {
    if (names_.info().timing == Timing::atomic) {
      value(owner);
      fail(owner, fmt::format("this is no record, so it has no '.{}'", syntax.word));
    }
    fail(owner, fmt::format("only a neighbor has '.{}', within 'for n in neighbors'", syntax.word));
  }
  Term neighbor = read_local(found->second.local);
  const ModelInfo& info = names_.info();
  const std::optional<std::size_t> slot = info.slot(syntax.word);
  const bool is_output = slot && info.variables[*slot].output;
  if (const auto bearing = std::ranges::find(bearing_names(), syntax.word);
      bearing != bearing_names().end()) {
    if (is_output) {
      fail(syntax,
           fmt::format("'{}' is both an output and where the neighbor lies; rename the output",
                       syntax.word));
    }
    const auto which = Bearing(bearing - bearing_names().begin());
    return numbered(make(Op::bearing, which == Bearing::distance ? real_type : integer_type,
                         std::move(neighbor)),
                    which);
  }
  if (is_output)
    return numbered(make(Op::output, names_.type_of(info.variables[*slot]), std::move(neighbor)),
                    *slot);
  if (slot)
    fail(syntax, fmt::format("neighbors cannot read '{}'; add it to 'outputs'", syntax.word));
  std::vector<std::string> known;
  for (const Variable& variable : info.variables) {
    if (variable.output) known.emplace_back(variable.name);
  }
  known.insert(known.end(), bearing_names().begin(), bearing_names().end());
  fail(syntax,
       fmt::format("a neighbor has no '{}'; {}", syntax.word, suggestion(syntax.word, known)));
}

Term Checker::collection(const Syntax& syntax) const {
  if (names_.info().timing == Timing::atomic) {
    std::vector<std::string> known{"range(...)"};
    for (const auto* holders : {&names_.info().inports, &names_.info().lists}) {
      for (const Holder& holder : *holders) known.emplace_back(holder.name);
    }
    fail(syntax, fmt::format("there is no input port or list '{}'; {}", syntax.word,
                             suggestion(syntax.word, known)));
  }
  if (syntax.is_name("changed")) {
    require_in_scope(scope_.has_changed, syntax, "only 'on_change' has it");
    return numbered(make(Op::count, integer_type), Collection::changed);
  }
  if (!syntax.is_name("neighbors")) {
    fail(syntax, fmt::format("this is nothing to loop over or count; {}",
                             suggestion(syntax.word, {"neighbors", "changed", "range(...)"})));
  }
  require_in_scope(
      scope_.has_neighbors, syntax,
      scope_.flowing != nullptr ? "work it out in 'on_change', and keep it in the state" : "");
  if (names_.most_neighbors() == 0) {
    fail(syntax, "the model's cells have no neighbors; add a line such as 'neighborhood: moore'");
  }
  return numbered(make(Op::count, integer_type), Collection::neighbors);
}

void Checker::require_in_scope(bool is_there, const Syntax& where, std::string_view advice) const {
  if (is_there) return;
  fail(where, fmt::format("'{}' cannot be used in {}{}{}", where.word, scope_.title,
                          advice.empty() ? "" : "; ", advice));
}

bool Checker::is_built_in(std::string_view word) const {
  if (word == "inf" || word == "pi") return true;
  if (word == "changed") return scope_.has_changed;
  if (word == "neighbors") return scope_.has_neighbors && names_.most_neighbors() > 0;
  const auto found = std::ranges::find(fact_names(), word);
  if (found == fact_names().end()) return false;
  const auto which = Fact(found - fact_names().begin());
  if (which == Fact::dt && !scope_.has_dt) return false;
  if (which == Fact::elapsed && !scope_.has_elapsed) return false;
  return has_fact(names_.info(), which);
}

std::string Checker::hiding_advice(std::string_view word) const {
  const bool is_place =
      word == "layer" || word == "row" || word == "col" || word == "x" || word == "y";
  std::string_view remedy;
  if (word == "dt") remedy = ", or set the component's 'period' to change the step";
  if (word == "t" && scope_.has_timer) remedy = ", or call wake_at to go on at a later time";
  if (is_place && scope_.has_agent) remedy = ", or call move or move_to to move the agent";
  return fmt::format(
      "assigning to '{0}' makes a local that hides the built-in '{0}' and does not change it; use "
      "another name{1}",
      word, remedy);
}

void Checker::warn_if_built_in(const Syntax& target) const {
  if (is_built_in(target.word))
    findings_.warnings.push_back(code_.say(target.at, "warning: " + hiding_advice(target.word)));
}

std::vector<std::string> Checker::visible_names() const {
  std::vector<std::string> known = names_.info().variable_names();
  for (const Variable& parameter : names_.info().parameters) known.emplace_back(parameter.name);
  for (const Variable& trait : names_.info().agent) known.emplace_back(trait.name);
  for (const auto& [word, binding] : bindings_) known.emplace_back(word);
  for (const auto list : names_.class_lists()) known.insert(known.end(), list.begin(), list.end());
  for (std::size_t k = 0; k < fact_names().size(); ++k) {
    if (has_fact(names_.info(), Fact(k))) known.emplace_back(fact_names()[k]);
  }
  for (const auto* holders :
       {&names_.info().inports, &names_.info().lists, &names_.info().record_states}) {
    for (const Holder& holder : *holders) known.emplace_back(holder.name);
  }
  known.insert(known.end(), {"inf", "pi"});
  return known;
}

}  // namespace terrane::lang
