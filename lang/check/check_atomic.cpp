// Records, lists, bags and text. A record never reaches the typed tree: each field goes by itself.

#include <fmt/format.h>

#include <algorithm>

#include "core/network/atomic_site.hpp"
#include "lang/check/checker.hpp"

namespace terrane::lang {
namespace {

const Holder* holder_named(const std::vector<Holder>& holders, std::string_view name) {
  const auto found = std::ranges::find(holders, name, &Holder::name);
  return found != holders.end() ? &*found : nullptr;
}

template <class Named>
std::vector<std::string> names_of(const std::vector<Named>& all) {
  std::vector<std::string> names;
  for (const Named& one : all) names.emplace_back(one.name);
  return names;
}

Term of_field(Term term, std::size_t number, std::size_t field) {
  term.value.whole = static_cast<std::int64_t>(field);
  return numbered(std::move(term), number);
}

bool is_method(const Syntax& syntax) {
  return syntax.kind == Syntax::Kind::call && syntax.parts[0].kind == Syntax::Kind::attribute;
}

}  // namespace

std::optional<Checker::Items> Checker::items_named(const Syntax& syntax) const {
  if (syntax.kind != Form::name || bindings_.contains(syntax.word)) return std::nullopt;
  const ModelInfo& info = names_.info();
  if (const Holder* list = holder_named(info.lists, syntax.word))
    return Items{list, static_cast<std::size_t>(list - info.lists.data()), false};
  const Holder* port = holder_named(info.inports, syntax.word);
  if (port == nullptr) return std::nullopt;
  require_in_scope(scope_.has_bag, syntax,
                   "messages can be read only in the external and confluent functions");
  return Items{port, static_cast<std::size_t>(port - info.inports.data()), true};
}

const Holder* Checker::record_named(const Syntax& syntax) const {
  if (syntax.kind != Form::name || bindings_.contains(syntax.word)) return nullptr;
  const auto local = record_locals_.find(syntax.word);
  return local != record_locals_.end() ? local->second
                                       : holder_named(names_.info().record_states, syntax.word);
}

bool Checker::is_compound(const Syntax& syntax) const {
  if (syntax.kind == Form::subscript || record_named(syntax) != nullptr) return true;
  if (syntax.kind == Form::call)
    return is_method(syntax) ? syntax.word == "pop"
                             : holder_named(names_.info().record_types, syntax.word) != nullptr;
  const auto bound = bindings_.find(syntax.word);
  return syntax.kind == Form::name && bound != bindings_.end() &&
         bound->second.items.holder != nullptr;
}

Syntax Checker::field_name(const Syntax& record, std::string_view field) {
  return {Form::name, *field_names_.insert(fmt::format("{}.{}", record.word, field)).first,
          record.at};
}

std::size_t Checker::field_number(const Holder& record, const Syntax& attribute) const {
  const auto found = std::ranges::find(record.fields, attribute.word, &Variable::name);
  if (record.record.empty())
    fail(attribute, fmt::format("this is a plain value, so it has no '.{}'", attribute.word));
  if (found != record.fields.end()) return found - record.fields.begin();
  fail(attribute, fmt::format("'{}' has no field '{}'; {}", record.record, attribute.word,
                              suggestion(attribute.word, names_of(record.fields))));
}

Term Checker::kept(Term term, Term& before, const Syntax& where) {
  if (term.op == Op::constant) return term;
  const std::size_t local = add_local("kept", term.type, where);
  locals_[local].is_temporary = true;
  add_argument(before, numbered(make(Op::set_local, {}, std::move(term)), local));
  return read_local(local);
}

Term Checker::place_in(const Items& items, Term index, const Syntax& where) {
  return checked(
      make(Op::place, integer_type, items.size(), std::move(index)), where,
      fmt::format(
          "'{}' has no such item; test its len first, and do not shorten it in a loop over it",
          items.holder->name));
}

std::pair<Checker::Items, Term> Checker::place_of(const Syntax& syntax, Term& before) {
  if (syntax.kind == Form::name) {
    const Binding& binding = bindings_.at(syntax.word);
    Term place = read_local(binding.local);
    return {binding.items, binding.items.is_bag ? place : place_in(binding.items, place, syntax)};
  }
  const std::optional<Items> items = items_named(syntax.parts[0]);
  if (!items) fail(syntax, "only a list or an input port of an atomic model has items");
  return {*items, kept(place_in(*items, whole_number(syntax.parts[1]), syntax), before, syntax)};
}

Checker::Bundle Checker::item_at(const Items& items, const Term& place, Term before) const {
  Bundle result{std::move(before), {}, items.holder->record.empty() ? nullptr : items.holder};
  for (const Variable& field : items.holder->fields) {
    result.fields.push_back(
        of_field(make(items.is_bag ? Op::message : Op::item, names_.type_of(field), place),
                 items.number, result.fields.size()));
  }
  return result;
}

Checker::Bundle Checker::bundle(const Syntax& syntax, ValueType hint) {
  Bundle result;
  if (!is_compound(syntax)) {
    result.fields.push_back(value(syntax, hint));
  } else if (const Holder* record = record_named(syntax)) {
    result.record = record;
    for (const Variable& field : record->fields)
      result.fields.push_back(name(field_name(syntax, field.name), {}));
  } else if (syntax.kind == Form::call) {
    return is_method(syntax)
               ? pop(syntax)
               : construct(syntax, *holder_named(names_.info().record_types, syntax.word));
  } else {
    const auto [items, place] = place_of(syntax, result.before);
    return item_at(items, place, std::move(result.before));
  }
  return result;
}

Checker::Bundle Checker::construct(const Syntax& call, const Holder& record) {
  Bundle result{{}, std::vector<Term>(record.fields.size()), &record};
  const Arguments given = arguments(call, record.fields.size(), record.fields.size());
  for (const Syntax& argument : given) {
    const bool is_named = argument.kind == Form::keyword;
    const std::size_t k = is_named ? field_number(record, argument) : &argument - given.data();
    const Variable& field = record.fields[k];
    if (result.fields[k].type.kind != Kind::nothing)
      fail(argument, fmt::format("'{}' is given twice", field.name));
    result.fields[k] =
        kept(fitted(value(is_named ? argument.parts[0] : argument, names_.type_of(field)), field,
                    argument),
             result.before, argument);
  }
  return result;
}

void Checker::require_changeable(const Syntax& where, Role role) const {
  if (role == Role::parameter)
    fail(where, fmt::format("'{}' is a parameter, so it cannot be changed; use state", where.word));
  if (scope_.is_read_only)
    fail(where, fmt::format("{} cannot change the state; do that in a transition", scope_.title));
}

Checker::Items Checker::changed_list(const Syntax& call) const {
  const Syntax& owner = call.parts[0].parts[0];
  const std::optional<Items> items = items_named(owner);
  if (!items || items->is_bag)
    fail(owner, fmt::format("only a list has '.{}'; declare it with a 'capacity'", call.word));
  require_changeable(owner, items->holder->role);
  return *items;
}

Checker::Bundle Checker::pop(const Syntax& call) {
  const Items items = changed_list(call);
  const Arguments given = arguments(call, 0, 1);
  Term before;
  const Term place =
      kept(place_in(items, given.empty() ? integer_constant(-1) : whole_number(given[0]), call),
           before, call);
  Bundle result = item_at(items, place, std::move(before));
  for (Term& field : result.fields) field = kept(std::move(field), result.before, call);
  add_argument(result.before, numbered(make(Op::erase, {}, place), items.number));
  return result;
}

Checker::Bundle Checker::fitted(const Syntax& syntax, const Holder& wanted) {
  return fitted(bundle(syntax, names_.type_of(wanted.fields[0])), wanted, syntax);
}

Checker::Bundle Checker::fitted(Bundle given, const Holder& wanted, const Syntax& where) {
  const bool agrees =
      given.record != nullptr
          ? !wanted.record.empty() && names_of(given.record->fields) == names_of(wanted.fields)
          : wanted.record.empty();
  if (!agrees) {
    fail(where, wanted.record.empty()
                    ? fmt::format("'{}' takes a plain value, and this is a record", wanted.name)
                    : fmt::format("'{}' takes a record, as in {}({}=...)", wanted.name,
                                  wanted.record, wanted.fields[0].name));
  }
  for (std::size_t k = 0; k < given.fields.size(); ++k) {
    Variable field = wanted.fields[k];
    if (wanted.record.empty()) field.name = wanted.name;
    given.fields[k] = kept(fitted(std::move(given.fields[k]), field, where), given.before, where);
  }
  return given;
}

Term Checker::compound_value(const Syntax& syntax) {
  const Syntax& whole = syntax.kind == Form::attribute ? syntax.parts[0] : syntax;
  if (is_method(whole)) fail(whole, "pop changes its list, so assign its result to a name first");
  Bundle parts = bundle(whole);
  if (&whole == &syntax && parts.record != nullptr)
    fail(syntax, fmt::format("this is a record; read one of its fields, such as .{}",
                             parts.record->fields[0].name));
  const std::size_t field =
      &whole == &syntax ? 0
                        : field_number(parts.record != nullptr ? *parts.record : Holder{}, syntax);
  return after(std::move(parts.before), std::move(parts.fields[field]));
}

Term Checker::assign_bundle(const Syntax& target, Bundle given) {
  if (given.record == nullptr) {
    add_argument(given.before, assign(target, std::move(given.fields[0])));
    return std::move(given.before);
  }
  if (target.kind == Form::name && !is_compound(target)) {
    if (bindings_.contains(target.word) || declared_name(target, {}) || items_named(target))
      fail(target, fmt::format("'{}' cannot take a record", target.word));
    warn_if_built_in(target);
    record_locals_[target.word] = given.record;
  }
  if (target.kind == Form::attribute || !is_compound(target) || target.kind == Form::call)
    fail(target, "this cannot take a record");
  const Holder* record = record_named(target);
  Term place;
  Items items;
  if (record == nullptr) std::tie(items, place) = place_of(target, given.before);
  if (items.is_bag) fail(target, "a message cannot be changed; copy it to a name first");
  if (record == nullptr) require_changeable(target, items.holder->role);
  given = fitted(std::move(given), record != nullptr ? *record : *items.holder, target);
  for (std::size_t k = 0; k < given.fields.size(); ++k) {
    add_argument(
        given.before,
        record != nullptr
            ? assign(field_name(target, record->fields[k].name), std::move(given.fields[k]))
            : of_field(make(Op::set_item, {}, place, std::move(given.fields[k])), items.number, k));
  }
  return std::move(given.before);
}

/// To a field of a record, or to a plain item.
Term Checker::assign_field(const Syntax& target, Term term) {
  const Syntax& whole = target.kind == Form::attribute ? target.parts[0] : target;
  if (const Holder* record = record_named(whole)) {
    if (&whole == &target)
      fail(target, fmt::format("'{}' takes a record, as in {}(...)", whole.word, record->record));
    const Variable& field = record->fields[field_number(*record, target)];
    return assign(field_name(whole, field.name), fitted(std::move(term), field, target));
  }
  if (whole.kind == Form::call) fail(target, "only a name can be assigned to");
  Term before;
  term = kept(std::move(term), before, target);
  const auto [items, place] = place_of(whole, before);
  if (items.is_bag) fail(target, "a message cannot be changed; copy it to a name first");
  if (&whole == &target && (target.kind == Form::name || !items.holder->record.empty())) {
    fail(target,
         items.holder->record.empty()
             ? fmt::format("this would not change the list; write {}[k] = ...", items.holder->name)
             : "this takes a record");
  }
  require_changeable({Form::name, items.holder->name, target.at}, items.holder->role);
  const std::size_t field = &whole == &target ? 0 : field_number(*items.holder, target);
  Term given = kept(fitted(std::move(term), items.holder->fields[field], target), before, target);
  add_argument(before,
               of_field(make(Op::set_item, {}, place, std::move(given)), items.number, field));
  return before;
}

Term Checker::list_statement(const Syntax& call) {
  if (call.word == "pop") return pop(call).before;
  const Items items = changed_list(call);
  if (call.word == "clear") {
    arguments(call, 0, 0);
    return numbered(make(Op::clear, {}), items.number);
  }
  if (call.word != "append" && call.word != "insert") {
    fail(call, fmt::format("a list has no '{}'; {}", call.word,
                           suggestion(call.word, {"append", "insert", "pop", "clear"})));
  }
  const Arguments given = call.word == "append" ? arguments(call, 1, 1) : arguments(call, 2, 2);
  Term steps;
  Term place = items.size();
  if (given.size() == 2) {
    // As in Python, a place beyond either end is that end.
    const Term index = kept(whole_number(given[0]), steps, call);
    Term from_end = make(Op::max, integer_type, integer_constant(0),
                         arithmetic({Form::binary, "+", call.at}, items.size(), index));
    place = make(Op::choose, integer_type, make(Op::less, boolean_type, index, integer_constant(0)),
                 std::move(from_end), make(Op::min, integer_type, index, items.size()));
  }
  Bundle item = fitted(given.back(), *items.holder);
  add_argument(steps, std::move(item.before));
  const Term room = make(Op::less, boolean_type, items.size(),
                         integer_constant(static_cast<std::int64_t>(items.holder->capacity)));
  add_argument(steps,
               checked(make(Op::require, {}, room), call,
                       fmt::format("'{}' is full; test its len first, or raise its capacity of {}",
                                   items.holder->name, items.holder->capacity)));
  Term insert = numbered(make(Op::insert, {}, std::move(place)), items.number);
  for (Term& field : item.fields) add_argument(insert, std::move(field));
  add_argument(steps, std::move(insert));
  return steps;
}

Term Checker::send(const Syntax& call) {
  require_in_scope(scope_.sends, call, "only the output function of an atomic model sends");
  const std::vector<Holder>& ports = names_.info().outports;
  const Arguments given = arguments(call, 2, 4);
  const Holder* port = given[0].kind == Form::name ? holder_named(ports, given[0].word) : nullptr;
  if (port == nullptr)
    fail(given[0], fmt::format("there is no output port '{}'; {}", given[0].word,
                               suggestion(given[0].word, names_of(ports))));
  Bundle message = fitted(given[1], *port);
  Term delay = constant(0, real_type);
  Term to = integer_constant(-1);
  for (const Syntax& option : given.subspan(2)) {
    if (option.kind != Form::keyword || (option.word != "delay" && option.word != "to"))
      fail(option, "after its value, send takes only delay=... and to=...");
    (option.word == "to" ? to : delay) = option.word == "to"
                                             ? whole_number(option.parts[0])
                                             : converted(number(option.parts[0]), real_type);
  }
  Term sending = numbered(make(Op::send, {}, std::move(delay), std::move(to)), port - ports.data());
  for (Term& field : message.fields) add_argument(sending, std::move(field));
  add_argument(message.before, std::move(sending));
  return std::move(message.before);
}

Term Checker::text_literal(const Syntax& syntax) const {
  if (!findings_.keep_text)
    fail(syntax, "text cannot stand here; write a class name without quotes");
  const std::string text = unquoted(syntax);
  findings_.keep_text(text);
  return {.op = Op::constant, .type = text_type, .value = {text_code(text), 0}};
}

}  // namespace terrane::lang
