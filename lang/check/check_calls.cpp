#include <fmt/format.h>

#include <algorithm>

#include "lang/check/checker.hpp"

namespace terrane::lang {
namespace {

Term set_local(std::size_t local, Term value) {
  return numbered(make(Op::set_local, {}, std::move(value)), local);
}

}  // namespace

Term Checker::call(const Syntax& syntax) {
  using Rule = Term (Checker::*)(const Syntax&);
  static const std::map<std::string_view, Rule> rules{
      {"all", &Checker::quantifier},   {"any", &Checker::quantifier}, {"bool", &Checker::cast},
      {"exponential", &Checker::draw}, {"float", &Checker::cast},     {"float32", &Checker::cast},
      {"float64", &Checker::cast},     {"int", &Checker::cast},       {"int32", &Checker::cast},
      {"int64", &Checker::cast},       {"len", &Checker::length},     {"max", &Checker::extreme},
      {"min", &Checker::extreme},      {"normal", &Checker::draw},    {"randint", &Checker::draw},
      {"sum", &Checker::total},        {"uniform", &Checker::draw}};
  const std::string_view word = syntax.word;
  if (word == "append" || word == "insert" || word == "clear" || word == "send")
    fail(syntax, fmt::format("{} gives no value; put it on a line of its own", word));
  if (syntax.parts[0].kind != Form::name)
    fail(syntax, "only a function can be called, by its plain name, as in sqrt(x)");
  if (const auto found = rules.find(word); found != rules.end())
    return (this->*found->second)(syntax);
  const auto function = std::ranges::find(real_functions(), word, &RealFunction::name);
  if (function != real_functions().end())
    return real_function(syntax, function - real_functions().begin());
  if (word == "abs") {
    Term term = number(arguments(syntax, 1, 1)[0]);
    const ValueType type = term.type.is_real() ? term.type : integer_type;
    return make(Op::abs, type, converted(std::move(term), type));
  }
  if (word == "atan2") {
    Term y = number(arguments(syntax, 2, 2)[0]);
    Term x = number(syntax.parts[2]);
    const ValueType type = common_type(y.type, x.type, syntax);
    return converted(make(Op::atan2, real_type, converted(std::move(y), real_type),
                          converted(std::move(x), real_type)),
                     type.is_real() ? type : real_type);
  }
  if (word == "wake_at" || word == "wake_in" || is_deed(word))
    fail(syntax, fmt::format("{} gives no value; put it on a line of its own", word));
  if (word == "range") fail(syntax, "range belongs in a loop, as in 'for k in range(3)'");
  std::vector<std::string> known{"abs", "atan2", "wake_at", "wake_in"};
  if (names_.info().has_agents) known.insert(known.end(), {"die", "move", "move_to", "spawn"});
  if (scope_.sends) known.emplace_back("send");
  for (const Holder& record : names_.info().record_types) known.emplace_back(record.name);
  for (const auto& [name, rule] : rules) known.emplace_back(name);
  for (const RealFunction& other : real_functions()) known.emplace_back(other.name);
  std::ranges::sort(known);
  fail(syntax, fmt::format("unknown function '{}'; {}", word, suggestion(word, known)));
}

Checker::Arguments Checker::arguments(const Syntax& call, std::size_t least,
                                      std::size_t most) const {
  const Arguments given = Arguments(call.parts).subspan(1);
  if (given.size() >= least && given.size() <= most) return given;
  fail(call,
       fmt::format("{} takes {} argument{}, not {}", call.word,
                   least == most ? std::to_string(most) : fmt::format("{} to {}", least, most),
                   most == 1 ? "" : "s", given.size()));
}

Term Checker::real_function(const Syntax& call, std::size_t which) {
  Term argument = number(arguments(call, 1, 1)[0]);
  const ValueType type = argument.type;
  const bool rounds = call.word == "floor" || call.word == "ceil" || call.word == "round";
  if (rounds && !type.is_real()) return converted(std::move(argument), integer_type);
  Term result =
      numbered(make(Op::function, real_type, converted(std::move(argument), real_type)), which);
  if (rounds) return to_integer(std::move(result), Type::int64, call);
  return converted(std::move(result), type.is_real() ? type : real_type);
}

Term Checker::cast(const Syntax& call) {
  const Syntax& argument = arguments(call, 1, 1)[0];
  if (call.word == "bool") return condition(argument);
  Term term = value(argument);
  if (term.type == text_type) fail(argument, "text cannot be made a number");
  if (!term.type.is_number()) term = converted(std::move(term), integer_type);
  if (call.word.starts_with("float"))
    return converted(std::move(term), call.word == "float32" ? single_type : real_type);
  return to_integer(std::move(term), call.word == "int32" ? Type::int32 : Type::int64, call);
}

Term Checker::draw(const Syntax& call) {
  require_in_scope(scope_.has_random, call,
                   "draw in another rule, and keep the number in the state");
  if (call.word == "randint") {
    Term low = whole_number(arguments(call, 2, 2)[0]);
    return checked(make(Op::randint, integer_type, std::move(low), whole_number(call.parts[2])),
                   call, "randint has no number to choose, since its low is above its high");
  }
  if (call.word == "exponential") {
    return make(Op::exponential, real_type, converted(number(arguments(call, 1, 1)[0]), real_type));
  }
  arguments(call, 0, 0);
  return make(call.word == "uniform" ? Op::uniform : Op::normal, real_type);
}

Term Checker::length(const Syntax& call) {
  const Syntax& argument = arguments(call, 1, 1)[0];
  if (argument.kind == Form::generator)
    fail(argument, "to count with a condition, write sum(1 for n in neighbors if ...)");
  if (const std::optional<Items> items = items_named(argument)) return items->size();
  return collection(argument);
}

Term Checker::set_timer(const Syntax& call) {
  require_in_scope(scope_.has_timer, call, "only the cells of 'timing: events' have a timer");
  return make(call.word == "wake_at" ? Op::wake_at : Op::wake_in, {},
              converted(number(arguments(call, 1, 1)[0]), real_type));
}

Term Checker::deed(const Syntax& call) {
  require_in_scope(scope_.has_agent && names_.info().has_agents, call,
                   "only an agent does that, in 'act'");
  if (call.word == "die") {
    arguments(call, 0, 0);
    return make(Op::die, {});
  }
  if (call.word != "spawn") {
    const Arguments given = arguments(call, 2, 3);
    Term move = make(call.word == "move" ? Op::move : Op::move_to, {});
    if (given.size() == 2)
      add_argument(move, move.op == Op::move ? integer_constant(0) : fact(call, Fact::layer));
    for (const Syntax& argument : given) add_argument(move, whole_number(argument));
    return move;
  }
  const std::vector<Variable>& traits = names_.info().agent;
  Term steps = make(Op::sequence, {}, make(Op::spawn, {}));
  for (const Syntax& argument : arguments(call, 0, traits.size())) {
    const std::optional<std::size_t> trait = names_.trait(argument.word);
    if (argument.kind != Form::keyword || !trait)
      fail(argument, "spawn takes the state under 'agent' by name, as in spawn(age=0)");
    Term given =
        fitted(value(argument.parts[0], names_.type_of(traits[*trait])), traits[*trait], argument);
    add_argument(steps, numbered(make(Op::set_in_child, {}, std::move(given)), *trait));
  }
  return steps;
}

Term Checker::extreme(const Syntax& call) {
  Arguments values = arguments(call, 1, deepest_tree);
  if (values[0].kind == Form::generator || items_named(values[0])) {
    const bool has_default =
        values.size() == 2 && values[1].kind == Form::keyword && values[1].word == "default";
    if (values.size() > 1 && !has_default)
      fail(values[1], "only 'default=...' can follow a generator");
    return extreme_of_generator(call, generator_in(call),
                                has_default ? values[1].parts.data() : nullptr);
  }
  if (values.size() == 1 && values[0].kind == Form::tuple) values = values[0].parts;
  if (values.size() < 2 || std::ssize(values) > deepest_tree) {
    fail(call, fmt::format("{} takes 2 to {} values, or a generator", call.word, deepest_tree));
  }
  Term best = value(values[0]);
  for (const Syntax& syntax : values.subspan(1)) {
    Term other = value(syntax, best.type);
    const ValueType type = common_type(best.type, other.type, syntax);
    if (type == text_type) fail(syntax, "text has no order");
    best = make(call.word == "min" ? Op::min : Op::max, type, converted(std::move(best), type),
                converted(std::move(other), type));
  }
  return best;
}

Syntax Checker::generator_in(const Syntax& call) const {
  const Syntax& argument = arguments(call, 1, call.word.starts_with('m') ? 2 : 1)[0];
  if (argument.kind == Form::generator) return argument;
  const Syntax item{Form::name, "_item", argument.at};
  if (items_named(argument))
    return {Form::generator,
            argument.word,
            argument.at,
            {item, {Form::loop, item.word, argument.at, {argument}}}};
  fail(argument,
       fmt::format("{0} takes a generator, as in {0}(n.value for n in neighbors)", call.word));
}

Term Checker::generate(const Syntax& generator, std::size_t clause,
                       const std::function<Term(const Syntax&)>& innermost) {
  if (clause == generator.parts.size()) return innermost(generator.parts[0]);
  const Syntax& syntax = generator.parts[clause];
  if (clause > deepest_nesting) fail(syntax, "this generator has too many clauses");
  const auto inner = [&] { return generate(generator, clause + 1, innermost); };
  if (syntax.kind == Form::loop) return loop(syntax, inner);
  Term test = condition(syntax);
  return make(Op::branch, {}, std::move(test), inner());
}

Term Checker::total(const Syntax& call) {
  const std::size_t sum = add_local("sum", {}, call);
  locals_[sum].is_temporary = true;
  Term loops = generate(generator_in(call), 1, [&](const Syntax& element) {
    Term term = number(element);
    locals_[sum].type = term.type.is_real() ? term.type : integer_type;
    return set_local(sum,
                     arithmetic({Form::binary, "+", call.at}, read_local(sum), std::move(term)));
  });
  const ValueType type = locals_[sum].type;
  return make(Op::sequence, type, set_local(sum, constant(0, type)), std::move(loops),
              read_local(sum));
}

/// Once the answer is known, no further element is worked out.
Term Checker::quantifier(const Syntax& call) {
  const bool is_any = call.word == "any";
  const std::size_t answer = add_local(call.word, boolean_type, call);
  locals_[answer].is_temporary = true;
  Term loops = generate(generator_in(call), 1, [&](const Syntax& element) {
    return set_local(answer, make(is_any ? Op::either : Op::both, boolean_type, read_local(answer),
                                  condition(element)));
  });
  // Without a jump the loop vectorises, so there is one only where it can be noticed.
  const bool must_leave = contains(loops.args.back(), [](const Term& term) {
    return term.is_random() || term.check != Term::unchecked;
  });
  for (Term* level = &loops;
       (must_leave || loops.op == Op::for_range) && level->op != Op::set_local;) {
    if (!level->is_loop()) {
      level = &level->args.back();
      continue;
    }
    Term is_known =
        is_any ? read_local(answer) : make(Op::negation, boolean_type, read_local(answer));
    Term& body = level->args.back();
    body = make(Op::sequence, {}, std::move(body),
                make(Op::branch, {}, std::move(is_known), make(Op::leave, {})));
    level = body.args.data();
  }
  return make(Op::sequence, boolean_type, set_local(answer, constant(is_any ? 0 : 1, boolean_type)),
              std::move(loops), read_local(answer));
}

Term Checker::extreme_of_generator(const Syntax& call, const Syntax& generator,
                                   const Syntax* fallback) {
  const std::size_t best = add_local("best", {}, call);
  const std::size_t found = add_local("found", boolean_type, call);
  const std::size_t next = add_local("next", {}, call);
  for (const std::size_t local : {best, found, next}) locals_[local].is_temporary = true;
  std::optional<Term> first;
  if (fallback != nullptr) first = value(*fallback);
  Term loops = generate(generator, 1, [&](const Syntax& element) {
    Term term = value(element);
    const ValueType type = first ? common_type(first->type, term.type, element) : term.type;
    if (type == text_type) fail(element, "text has no order");
    locals_[best].type = locals_[next].type = type;
    Term better =
        make(call.word == "min" ? Op::min : Op::max, type, read_local(best), read_local(next));
    return make(Op::sequence, {}, set_local(next, converted(std::move(term), type)),
                set_local(best, make(Op::choose, type, read_local(found), std::move(better),
                                     read_local(next))),
                set_local(found, constant(1, boolean_type)));
  });
  const ValueType type = locals_[best].type;
  Term steps = make(Op::sequence, {},
                    set_local(best, first ? converted(std::move(*first), type) : constant(0, type)),
                    set_local(found, constant(0, boolean_type)), std::move(loops));
  if (!first) {
    add_argument(
        steps,
        checked(
            make(Op::require, {}, read_local(found)), call,
            fmt::format("{0} has no values here; say what it is then, as in {0}((...), default=0)",
                        call.word)));
  }
  return after(std::move(steps), read_local(best));
}

}  // namespace terrane::lang
