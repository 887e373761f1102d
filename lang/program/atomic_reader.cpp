#include "lang/program/atomic_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <sstream>
#include <utility>

#include "io/text/text.hpp"
#include "io/text/value.hpp"
#include "lang/check/bounds.hpp"
#include "lang/check/check.hpp"
#include "lang/program/declarations.hpp"
#include "lang/program/domains.hpp"

namespace terrane::lang {
namespace {

constexpr std::size_t most_entries = 200;

const Node* type_in(const Node& entry) {
  return entry.is_map() ? entry.find("type") : (entry.kind == Node::Kind::empty ? nullptr : &entry);
}

/// Reads the type, and all traits that do not depend on the role.
Holder read_holder(const Node& entry, const std::vector<Holder>& records, Pool& pool) {
  require_name(entry, entry.key);
  const Node* type = type_in(entry);
  const std::string name = type != nullptr && type->is_scalar() ? type->text() : "";
  const auto record = std::ranges::find(records, name, &Holder::name);
  if (record != records.end()) return {pool.keep(entry.key), record->name, record->fields};
  std::vector<std::string> known{"bool",    "int32", "int64", "float32",
                                 "float64", "text",  "int",   "float"};
  if (!name.empty() && std::ranges::count(known, name) == 0) {
    known.resize(known.size() - 2);
    for (const Holder& other : records) known.emplace_back(other.name);
    type->choice(known);
  }
  Node plain = entry.is_map() ? entry : map_at(entry, entry.key, {});
  std::erase_if(plain.children, [](const Node& trait) {
    return trait.key != "units" && trait.key != "description" && trait.key != "min" &&
           trait.key != "max";
  });
  if (type != nullptr && name != "text") plain.children.emplace_back(*type).key = "type";
  Variable field = read_declaration(plain, Role::agent, pool);
  if (name == "text") field.type = Type::text;
  const std::string_view own_name = std::exchange(field.name, "value");
  return {own_name, {}, {field}};
}

void allow_traits(const Node& entry, bool is_parameter) {
  if (is_parameter)
    return entry.allow({"type", "default", "capacity", "units", "description", "min", "max"});
  entry.allow({"type", "init", "capacity", "units", "description", "traced", "total"});
}

bool is_quoted(std::string_view text) {
  return text.size() > 1 && (text[0] == '\'' || text[0] == '"') && text.back() == text[0];
}

class AtomicReader {
 public:
  explicit AtomicReader(Program& program)
      : program_(program), root_(program.formalism), info_(program.info), first_(root_) {}

  void read() {
    root_.allow({"terrane", "model", "description", "metadata", "time_unit", "timing", "language",
                 "records", "inputs", "outputs", "parameters", "state", "on_start", "internal",
                 "external", "confluent", "output", "time_advance", "lookahead"});
    for (const Node& section : root_.entries()) {
      if (section.children.size() > most_entries) section.must_be("at most 200 entries");
    }
    info_.timing = Timing::atomic;
    info_.about = {program_.pool.keep(root_.at("model").text()),
                   program_.pool.keep(std::string(trimmed(root_.text_at("description")))),
                   read_time_unit(root_)};
    info_.advance_at = root_.at("time_advance").where;
    info_.record_types = read_record_types(root_, program_.pool);
    for (const Node& entry : entries_at(root_, "inputs"))
      info_.inports.push_back(read_port(claimed(entry), info_.record_types, program_.pool));
    for (const Node& entry : entries_at(root_, "outputs"))
      info_.outports.push_back(read_port(entry, info_.record_types, program_.pool));
    for (const Node& entry : entries_at(root_, "parameters"))
      declare(claimed(entry), Role::parameter);
    for (const Node& entry : entries_at(root_, "state")) declare(claimed(entry), Role::agent);
    const Node* language = root_.find("language");
    program_.is_in_cpp = language != nullptr && language->choice({"terrane", "cpp"}) == 1;
    read_functions();
  }

 private:
  const Node& claimed(const Node& entry) {
    if (!names_.insert(entry.key).second)
      entry.fail(fmt::format("'{}' is declared twice; rename one of them", entry.key));
    return entry;
  }

  void keep_text(std::string text) { info_.texts.push_back(program_.pool.keep(std::move(text))); }

  void declare(const Node& entry, Role role) {
    const bool is_parameter = role == Role::parameter;
    const bool is_bare_default = is_parameter && entry.is_scalar();
    if (entry.is_map()) allow_traits(entry, is_parameter);
    Holder holder = read_holder(is_bare_default ? map_at(entry, entry.key, {}) : entry,
                                info_.record_types, program_.pool);
    holder.role = role;
    const auto trait = [&](const char* key) { return entry.is_map() ? entry.find(key) : nullptr; };
    const Node* first = is_bare_default ? &entry : trait(is_parameter ? "default" : "init");
    if (const Node* capacity = trait("capacity")) {
      holder.capacity = capacity->integer(1, most_turns);
      if (first != nullptr) read_words(*first, holder, [](const std::string&) {});
      info_.lists.push_back(std::move(holder));
      return;
    }
    for (Variable field : holder.fields) {
      field.name = holder.record.empty()
                       ? holder.name
                       : program_.pool.keep(fmt::format("{}.{}", holder.name, field.name));
      field.role = role;
      field.traits.traced = trait("traced") == nullptr || trait("traced")->boolean();
      field.traits.totalled = trait("total") != nullptr && trait("total")->boolean();
      if (field.traits.totalled && (field.type == Type::text || field.type == Type::classes))
        entry.fail("only numbers have a 'total'");
      if (is_parameter && first != nullptr)
        field.traits.fallback =
            holder.record.empty() && field.type != Type::text ? read_value(*first, field) : 0;
      info_.agent.push_back(field);
    }
    if (!is_parameter && first != nullptr) write_init(*first, holder);
    if (!holder.record.empty()) info_.record_states.push_back(std::move(holder));
  }

  /// Text needs no quotes, unless it is also the name of a parameter.
  void write_init(const Node& init, const Holder& holder) {
    first_.blame(init);
    first_ << holder.name << " = ";
    const std::string& text = init.text();
    if (!holder.record.empty() || holder.fields[0].type != Type::text || is_quoted(text) ||
        names_.contains(text)) {
      first_ << init << "\n";
      return;
    }
    std::string escaped;
    for (const char letter : text)
      escaped += letter == '\n' ? "\\n"
                                : (letter == '\'' || letter == '\\' ? std::string{'\\', letter}
                                                                    : std::string(1, letter));
    first_ << "'" << escaped << "'\n";
  }

  void read_functions() {
    const Names names(info_);
    const Findings findings{info_.checks, program_.warnings,
                            [this](std::string text) { keep_text(std::move(text)); }};
    const auto statements = [&](const Node* code, Scope scope) {
      scope.has_agent = true;
      return code == nullptr || code->kind == Node::Kind::empty
                 ? Body{}
                 : check_statements(Snippet(*code), names, scope, findings);
    };
    const auto duration = [&](const Node& code, Scope scope) {
      scope.has_agent = scope.is_read_only = true;
      return check_expression(Snippet(in_time_units(code, info_.about.time_unit)), wanted_number,
                              names, scope, findings);
    };
    const Node first = first_.take();
    program_.create = statements(&first, {.title = "an 'init'"});
    program_.lookahead = {constant(0, real_type)};
    if (const Node* declared = root_.find("lookahead")) {
      program_.lookahead =
          duration(*declared, {.title = "'lookahead'", .has_time = false, .has_random = false});
      if (contains(program_.lookahead.term,
                   [&](const Term& term) { return term.op != Op::local && changes(term); })) {
        declared->fail("'lookahead' cannot depend on state; use parameters");
      }
    }
    if (program_.is_in_cpp) return;
    program_.on_start = statements(root_.find("on_start"), {.title = "'on_start'"});
    program_.internal =
        statements(root_.find("internal"), {.title = "the internal function", .has_elapsed = true});
    program_.external =
        statements(root_.find("external"),
                   {.title = "the external function", .has_bag = true, .has_elapsed = true});
    program_.confluent =
        statements(root_.find("confluent"),
                   {.title = "the confluent function", .has_bag = true, .has_elapsed = true});
    program_.output = statements(
        root_.find("output"),
        {.title = "the output function", .has_elapsed = true, .sends = true, .is_read_only = true});
    program_.time_advance = duration(root_.at("time_advance"), {.title = "the time advance"});
    const Term& advance = program_.time_advance.term;
    if (advance.op == Op::constant && advance.value.real < 0) {
      root_.at("time_advance")
          .fail(fmt::format("the time advance of '{}' is {}, and cannot be negative",
                            info_.about.name, advance.value.real));
    }
    if (root_.find("lookahead") == nullptr) derive_lookahead();
  }

  bool changes(const Term& term) const {
    if (term.op == Op::trait) return info_.agent[term.index].role != Role::parameter;
    if (term.op == Op::length || term.op == Op::item)
      return info_.lists[term.index].role != Role::parameter;
    return term.is_random() || term.op == Op::local ||
           (term.op == Op::fact && Fact(term.index) < Fact::index);
  }

  /// The least time advance, plus the least delay of any send.
  void derive_lookahead() {
    const TermTest varies = [&](const Term& term) { return changes(term); };
    const auto least_of = [&](const Term& term) {
      return make(Op::max, real_type, constant(0, real_type),
                  make(Op::lower_end, real_type, bounds_of(term, varies)));
    };
    constexpr int most_sends = 100;
    Term delay = constant(infinity, real_type);
    contains(program_.output.term, [&](const Term& term) {
      if (term.op == Op::send)
        delay = delay.depth < most_sends
                    ? make(Op::min, real_type, std::move(delay), least_of(term.args[0]))
                    : constant(0, real_type);
      return delay.op == Op::constant && delay.value.real == 0;
    });
    program_.lookahead.term =
        make(Op::multiply, real_type,
             make(Op::add, real_type, least_of(program_.time_advance.term), std::move(delay)),
             constant(bound_margin, real_type));
  }

  Program& program_;
  const Node& root_;
  ModelInfo& info_;
  Composer first_;
  std::set<std::string> names_;
};

}  // namespace

void read_atomic(Program& program) { AtomicReader(program).read(); }

std::vector<Holder> read_record_types(const Node& root, Pool& pool) {
  std::vector<Holder> records;
  for (const Node& entry : entries_at(root, "records")) {
    require_name(entry, entry.key);
    if (entry.entries().empty() || entry.entries().size() > most_entries)
      entry.must_be("a map of 1 to 200 fields and their types");
    Holder record{pool.keep(entry.key)};
    record.record = record.name;
    for (const Node& field : entry.entries()) {
      const Holder plain = read_port(field, {}, pool);
      record.fields.emplace_back(plain.fields[0]).name = plain.name;
    }
    records.push_back(std::move(record));
  }
  return records;
}

Holder read_port(const Node& entry, const std::vector<Holder>& records, Pool& pool) {
  if (entry.is_map()) entry.allow({"type", "units", "description"});
  return read_holder(entry, records, pool);
}

Word read_word(const Node& node, const Variable& variable,
               const std::function<void(std::string)>& keep_text) {
  if (variable.type == Type::text) {
    const std::string text = node.kind == Node::Kind::empty ? "" : node.text();
    keep_text(text);
    return to_word(text_code(text));
  }
  const double value = read_value(node, variable);
  if (is_real(variable.type))
    return to_word(variable.type == Type::float32 ? static_cast<float>(value) : value);
  return to_word(variable.type == Type::boolean ? std::int64_t{value != 0}
                                                : static_cast<std::int64_t>(value));
}

std::vector<Word> read_words(const Node& node, const Holder& holder,
                             const std::function<void(std::string)>& keep_text) {
  std::vector<Node> items;
  if (holder.capacity == 0 || !node.is_scalar())
    items = holder.capacity == 0 ? std::vector{node} : node.items();
  // In XML and in tables, a list is its values with spaces between them.
  std::istringstream words(holder.capacity > 0 ? node.scalar : "");
  for (std::string word; words >> word;) items.push_back(scalar_at(node, node.key, word));
  if (items.size() > std::max<std::size_t>(1, holder.capacity))
    node.must_be(fmt::format("a list of at most {} values", holder.capacity));
  std::vector<Word> values;
  for (const Node& item : items) {
    for (Variable field : holder.fields) {
      const Node& given = holder.record.empty() ? item : item.at(field.name);
      if (holder.record.empty()) field.name = holder.name;
      values.push_back(read_word(given, field, keep_text));
    }
  }
  return values;
}

}  // namespace terrane::lang
