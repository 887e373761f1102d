#include <fmt/format.h>

#include <algorithm>

#include "lang/check/checker.hpp"

namespace terrane::lang {

void Checker::find_assigned(const Syntax& syntax) {
  const auto note = [&](const Syntax& target) {
    if (target.kind == Form::name) assigned_.insert(target.word);
  };
  if (syntax.kind == Form::assignment || syntax.kind == Form::update) {
    for (const Syntax& target : std::span(syntax.parts).first(syntax.parts.size() - 1)) {
      note(target);
      if (target.kind == Form::tuple) std::ranges::for_each(target.parts, note);
    }
  } else if (syntax.kind == Form::block || syntax.kind == Form::branch ||
             syntax.kind == Form::loop) {
    if (syntax.kind == Form::loop && syntax.parts[0].kind == Form::call)
      assigned_.insert(syntax.word);
    for (const Syntax& part : syntax.parts) find_assigned(part);
  }
}

Term Checker::statement(const Syntax& syntax) {
  switch (syntax.kind) {
    case Form::block: {
      Term block;
      for (const Syntax& part : syntax.parts) add_argument(block, statement(part));
      return block;
    }
    case Form::assignment:
      return assignment(syntax);
    case Form::update: {
      Term before = number(syntax.parts[0]);
      return assign(syntax.parts[0],
                    arithmetic(syntax, std::move(before), number(syntax.parts[1])));
    }
    case Form::branch:
      return branch(syntax);
    case Form::loop:
      return loop(syntax, [&] { return statement(syntax.parts[1]); });
    case Form::jump:
      if (syntax.word == "pass") return {};
      if (loops_ == 0) fail(syntax, fmt::format("'{}' belongs in a loop", syntax.word));
      return make(syntax.word == "break" ? Op::leave : Op::skip, {});
    case Form::assertion:
      return checked(
          make(Op::require, {}, condition(syntax.parts[0])), syntax,
          syntax.parts.size() > 1 ? unquoted(syntax.parts[1]) : "this assertion does not hold");
    default:
      break;
  }
  if (syntax.kind == Form::call && (syntax.word == "wake_at" || syntax.word == "wake_in"))
    return set_timer(syntax);
  if (syntax.kind == Form::call && syntax.parts[0].kind == Form::attribute)
    return list_statement(syntax);
  if (syntax.kind == Form::call && syntax.word == "send") return send(syntax);
  if (syntax.kind == Form::call && is_deed(syntax.word)) return deed(syntax);
  value(syntax);
  const bool compares = syntax.kind == Form::comparison && syntax.word == "==";
  fail(syntax, compares ? "this compares, and changes nothing; to assign, write ="
                        : "this value is not used; assign it to a name");
}

ValueType Checker::type_of_target(const Syntax& target) const {
  const std::optional<std::size_t> slot = names_.info().slot(target.word);
  if (slot) return names_.type_of(names_.info().variables[*slot]);
  if (const auto trait = names_.trait(target.word))
    return names_.type_of(names_.info().agent[*trait]);
  const auto known = known_.find(target.word);
  return known != known_.end() ? known->second.type : ValueType{};
}

Term Checker::assignment(const Syntax& syntax) {
  const Arguments targets = Arguments(syntax.parts).first(syntax.parts.size() - 1);
  const auto spread = [](const Syntax& side) {
    return side.kind == Form::tuple ? Arguments(side.parts) : Arguments(&side, 1);
  };
  const Arguments sources = spread(syntax.parts.back());
  for (const Syntax& target : targets) {
    if (spread(target).size() == sources.size() &&
        (target.kind == Form::tuple) == (syntax.parts.back().kind == Form::tuple))
      continue;
    fail(syntax, fmt::format("there are {} names on the left, and {} values on the right",
                             spread(target).size(), sources.size()));
  }
  if (targets.size() == 1 && sources.size() == 1) {
    if (is_compound(sources[0])) return assign_bundle(spread(targets[0])[0], bundle(sources[0]));
    return assign(spread(targets[0])[0], value(sources[0], type_of_target(spread(targets[0])[0])));
  }
  // All values are worked out before any name changes.
  Term steps;
  std::vector<Term> values;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    Term term = value(sources[k], type_of_target(spread(targets[0])[k]));
    values.push_back(kept(std::move(term), steps, sources[k]));
  }
  for (const Syntax& target : targets) {
    for (std::size_t k = 0; k < values.size(); ++k)
      add_argument(steps, assign(spread(target)[k], values[k]));
  }
  return steps;
}

Term Checker::assign(const Syntax& target, Term term) {
  if (is_compound(target.kind == Form::attribute ? target.parts[0] : target))
    return assign_field(target, std::move(term));
  if (target.kind == Form::attribute && names_.info().timing == Timing::atomic) attribute(target);
  if (items_named(target))
    fail(target, fmt::format("'{}' holds many values, so it cannot be assigned to", target.word));
  if (target.kind == Form::attribute)
    fail(target, "a cell can change only its own state, not a neighbor's");
  if (target.kind != Form::name) fail(target, "only a name can be assigned to");
  const auto bound = bindings_.find(target.word);
  if (bound != bindings_.end() && bound->second.is_neighbor)
    fail(target, "a neighbor cannot be assigned to");
  const auto refuse = [&](std::string_view what) {
    fail(target, fmt::format("'{}' is {}, so it cannot be assigned to; use state or another name",
                             target.word, what));
  };
  if (names_.parameter(target.word)) refuse("a parameter");
  if (!names_.classes_named(target.word).empty()) refuse("a class");
  const std::optional<std::size_t> slot = names_.info().slot(target.word);
  if (const std::optional<std::size_t> trait = names_.trait(target.word)) {
    require_in_scope(scope_.has_agent, target, "it belongs to an agent, which 'act' runs for");
    require_changeable(target, names_.info().agent[*trait].role);
    return numbered(
        make(Op::set_trait, {}, fitted(std::move(term), names_.info().agent[*trait], target)),
        *trait);
  }
  if (!slot) return assign_local(target, std::move(term));
  if (names_.info().has_agents && target.word == "count")
    refuse("the number of agents in the cell");
  const Variable& variable = names_.info().variables[*slot];
  if (variable.role == Role::input) refuse("an input");
  return numbered(make(Op::set_variable, {}, fitted(std::move(term), variable, target)), *slot);
}

Term Checker::assign_local(const Syntax& target, Term term) {
  Known& known = known_[std::string(target.word)];
  known.type =
      known.type.kind == Kind::nothing ? term.type : common_type(known.type, term.type, target);
  const auto [place, is_new] = bindings_.try_emplace(target.word);
  Binding& binding = place->second;
  if (is_new) {
    warn_if_built_in(target);
    binding = {add_local(target.word, known.type, target), target.at};
    if (known.may_be_unset)
      binding.flag = add_local(fmt::format("has_{}", target.word), boolean_type, target);
  }
  locals_[binding.local].type = known.type;
  surely_set_.insert(binding.local);
  Term set =
      numbered(make(Op::set_local, {}, converted(std::move(term), known.type)), binding.local);
  if (!binding.flag) return set;
  return make(Op::sequence, {}, std::move(set),
              numbered(make(Op::set_local, {}, constant(1, boolean_type)), *binding.flag));
}

Term Checker::branch(const Syntax& syntax) {
  const std::set<std::size_t> before = surely_set_;
  std::optional<std::set<std::size_t>> on_all_paths;
  if (syntax.parts.size() % 2 == 0) on_all_paths = before;
  Term result = make(Op::branch, {});
  for (const Syntax& part : syntax.parts) {
    if (part.kind != Form::block) {
      add_argument(result, condition(part));
      continue;
    }
    add_argument(result, statement(part));
    if (!on_all_paths) on_all_paths = surely_set_;
    std::erase_if(*on_all_paths, [&](std::size_t local) { return !surely_set_.contains(local); });
    surely_set_ = before;
  }
  surely_set_ = std::move(*on_all_paths);
  return result;
}

Term Checker::loop_head(const Syntax& loop) {
  const Syntax& over = loop.parts[0];
  if (const std::optional<Items> items = items_named(over))
    return make(Op::for_range, {}, integer_constant(0), items->size(), integer_constant(1));
  if (over.kind != Form::call || !over.parts[0].is_name("range"))
    return make(Op::for_each, {}, collection(over));
  const Arguments given = arguments(over, 1, 3);
  Term head = make(Op::for_range, {});
  if (given.size() == 1) add_argument(head, integer_constant(0));
  for (const Syntax& argument : given) add_argument(head, whole_number(argument));
  if (given.size() < 3) {
    add_argument(head, integer_constant(1));
  } else {
    if (head.args[2].op == Op::constant && head.args[2].value.whole == 0)
      fail(given[2], "the step of a range cannot be 0");
    head.args[2] = checked(make(Op::nonzero, integer_type, std::move(head.args[2])), given[2],
                           "the step of this range is 0");
  }
  return head;
}

Term Checker::loop(const Syntax& loop, const std::function<Term()>& body) {
  constexpr int deepest_loops = 8;
  Term result = loop_head(loop);
  if (++loops_ > deepest_loops)
    fail(loop, fmt::format("loops may be nested {} deep", deepest_loops));
  result.index = add_local(loop.word, integer_type, loop);
  locals_[result.index].belongs_to_loop = true;
  const std::set<std::size_t> before = surely_set_;
  surely_set_.insert(result.index);
  const std::optional<Items> items = items_named(loop.parts[0]);
  const bool is_own_scope = loop.parts.size() == 1 || result.op == Op::for_each || items;
  auto hidden = is_own_scope ? bindings_.extract(loop.word) : decltype(bindings_)::node_type{};
  if (is_own_scope)
    bindings_[loop.word] = {result.index, loop.at,      result.op == Op::for_each,
                            false,        std::nullopt, items.value_or(Items{})};
  Term first;
  if (!is_own_scope) {
    // As in Python, the counter of a statement is an ordinary local, which outlives the loop.
    if (names_.info().slot(loop.word) || names_.trait(loop.word))
      fail(loop, fmt::format("'{}' is a variable; count with another name", loop.word));
    first = assign({Form::name, loop.word, loop.at}, read_local(result.index));
    bindings_[loop.word].is_read = true;
  }
  Term rest = body();
  add_argument(result, is_own_scope ? std::move(rest)
                                    : make(Op::sequence, {}, std::move(first), std::move(rest)));
  if (is_own_scope) bindings_.erase(loop.word);
  bindings_.insert(std::move(hidden));
  surely_set_ = before;
  --loops_;
  return checked(std::move(result), loop.parts[0],
                 fmt::format("the loops of {} take more than the limit of {} turns", scope_.title,
                             most_turns));
}

}  // namespace terrane::lang
