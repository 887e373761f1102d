#include "lang/program/declarations.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "io/text/text.hpp"
#include "io/text/unit_spellings.hpp"
#include "io/text/value.hpp"
#include "lang/syntax/lexer.hpp"

namespace terrane::lang {
namespace {

constexpr std::size_t most_declared = 200;
constexpr std::int64_t longest_reach = 100;

const Node& section_at(const Node& root, std::string_view key) {
  static const Node none;
  const Node* found = root.find(key);
  return found != nullptr ? *found : none;
}

void read_type(const Node& node, Variable& variable, Pool& pool) {
  if (!node.is_list()) {
    constexpr std::array types{Type::boolean, Type::int32, Type::int64, Type::float32,
                               Type::float64};
    if (node.text() == "int" || node.text() == "float") {
      node.fail(fmt::format("say how wide the {0} is: {0}32 or {0}64", node.text()));
    }
    variable.type = types[node.choice({"bool", "int32", "int64", "float32", "float64"})];
    return;
  }
  // Traces keep the last byte for inactive cells.
  constexpr std::size_t most_classes = 255;
  if (node.items().empty() || node.items().size() > most_classes)
    node.must_be("a list of 1 to 255 class names");
  std::vector<std::string_view> classes;
  for (const Node& item : node.items()) {
    require_name(item, item.text());
    if (std::ranges::count(classes, item.text()) > 0)
      item.fail(fmt::format("the class '{}' is listed twice", item.text()));
    classes.push_back(pool.keep(item.text()));
  }
  variable.type = Type::classes;
  variable.traits.classes = pool.keep(std::move(classes));
}

bool may_be_bearing(const Variable& variable) {
  const std::string_view units = variable.traits.units;
  return variable.type != Type::boolean && variable.type != Type::classes &&
         (units.empty() || spelled_for_udunits(units) == "degree");
}

void read_traits(const Node& entry, Variable& variable, Pool& pool) {
  const bool is_state = variable.role >= Role::state;
  if (const Node* misplaced = entry.find(is_state ? "default" : "init")) {
    misplaced->fail(is_state ? "state takes 'init', not 'default'"
                             : "only state takes 'init'; write 'default'");
  }
  entry.allow(
      {"type", is_state ? "init" : "default", "units", "description", "min", "max", "bearing"});
  if (const Node* type = entry.find("type")) read_type(*type, variable, pool);
  Traits& traits = variable.traits;
  traits.description = pool.keep(std::string(trimmed(entry.text_at("description"))));
  traits.units = pool.keep(entry.text_at("units"));
  if (const Node* low = entry.find("min")) traits.low = low->number();
  if (const Node* high = entry.find("max")) traits.high = high->number();
  if (traits.low > traits.high)
    entry.fail(fmt::format("the 'min' of '{}' is above its 'max'", entry.key));
  if (const Node* bearing = entry.find("bearing")) traits.bearing = bearing->boolean();
  if (traits.bearing && !may_be_bearing(variable))
    entry.fail(
        fmt::format("a bearing is a number of degrees; give '{}' 'units: degree'", entry.key));
  if (entry.find("bearing") == nullptr && may_be_bearing(variable))
    traits.bearing =
        std::ranges::count(std::array{"aspect", "wind_from", "wind_direction"}, entry.key) > 0 &&
        !traits.units.empty();
  const Node* first = entry.find(is_state ? "init" : "default");
  if (first == nullptr) return;
  const std::optional<double> number = parse_number(first->text());
  const bool is_exact = number && (variable.type != Type::int64 || std::abs(*number) < 0x1p53);
  if (!is_state || is_exact || named_value(first->text(), variable))
    traits.fallback = read_value(*first, variable);
}

std::vector<Index> read_offsets(const Node& list) {
  constexpr std::size_t most_offsets = 10'000;
  if (list.items().size() > most_offsets) list.must_be("a list of at most 10000 offsets");
  std::set<Index> offsets;
  for (const Node& item : list.items()) {
    if (!item.is_list() || item.items().empty() || item.items().size() > 3) {
      item.fail("an offset is [drow, dcol], or [dlayer, drow, dcol] in three dimensions");
    }
    Index offset;
    for (const Node& step : item.items())
      offset = {offset.row, offset.col, step.integer(-longest_reach, longest_reach)};
    if (offset == Index{}) item.fail("a cell is not its own neighbor; remove the offset of zeros");
    if (!offsets.insert(offset).second) item.fail("this offset is listed twice");
  }
  return {offsets.begin(), offsets.end()};
}

void refuse_clashes(const Node& root, const ModelInfo& info) {
  std::set<std::string_view> classes;
  for (const auto* variables : {&info.parameters, &info.variables, &info.agent}) {
    for (const Variable& variable : *variables)
      classes.insert(variable.traits.classes.begin(), variable.traits.classes.end());
  }
  std::set<std::string_view> names;
  if (info.has_agents) names.insert("count");
  for (const Node& section : root.entries()) {
    if (section.key != "parameters" && section.key != "inputs" && section.key != "state" &&
        section.key != "agent")
      continue;
    for (const Node& entry : section.entries()) {
      if (classes.contains(entry.key))
        entry.fail(fmt::format("'{}' also names a class; rename one of them", entry.key));
      if (!names.insert(entry.key).second)
        entry.fail(fmt::format("'{}' is declared twice; rename one of them", entry.key));
    }
  }
}

}  // namespace

void require_name(const Node& where, const std::string& word) {
  if (is_name(word)) return;
  where.fail(fmt::format(
      "'{}' cannot be a name; use letters, digits and '_', start with a letter, and avoid "
      "words such as 'in' and 'for'",
      word.substr(0, 120)));
}

Variable read_declaration(const Node& entry, Role role, Pool& pool) {
  require_name(entry, entry.key);
  Variable variable{.name = pool.keep(entry.key), .role = role};
  if (role != Role::parameter && (entry.is_scalar() || entry.is_list())) {
    read_type(entry, variable, pool);
  } else if (entry.is_scalar()) {
    if (parse_boolean(entry.text())) variable.type = Type::boolean;
    variable.traits.fallback = read_value(entry, variable);
  } else {
    read_traits(entry, variable, pool);
  }
  variable.size = with_storage(variable.type, [](auto zero) { return sizeof zero; });
  return variable;
}

const std::vector<Node>& items_at(const Node& root, std::string_view key) {
  return section_at(root, key).items();
}

const std::vector<Node>& entries_at(const Node& root, std::string_view key) {
  return section_at(root, key).entries();
}

Nanoseconds read_time_unit(const Node& root) {
  const Node* node = root.find("time_unit");
  if (node == nullptr) return one_second;
  const std::optional<Nanoseconds> named = time_unit(node->text());
  const Nanoseconds unit = std::round(named ? *named : parse_duration(node->text()).value_or(0));
  if (unit < 1 || unit > 100 * *time_unit("y"))
    node->must_be("one of ns, us, ms, s, min, h, d, y, or a duration up to 100 y");
  return unit;
}

Neighborhood read_neighborhood(const Node& node, Pool& pool) {
  if (!node.is_map()) {
    constexpr std::array named{Neighborhood::moore(), Neighborhood::von_neumann(),
                               Neighborhood::hex(), Neighborhood()};
    return named[node.choice({"moore", "von_neumann", "hex", "none"})];
  }
  node.allow({"moore", "von_neumann", "radius", "offsets"});
  if (node.entries().size() != 1)
    node.fail("'neighborhood' takes one of moore, von_neumann, radius and offsets");
  const Node& only = node.entries().front();
  if (only.key == "offsets") return Neighborhood::offsets(pool.keep(read_offsets(only)));
  if (only.key == "radius") {
    if (only.number() < 1 || only.number() > longest_reach) only.must_be("from 1 to 100 cells");
    return Neighborhood::radius(only.number());
  }
  const auto reach = static_cast<int>(only.integer(1, longest_reach));
  return only.key == "moore" ? Neighborhood::moore(reach) : Neighborhood::von_neumann(reach);
}

void read_declarations(const Node& root, ModelInfo& info, Pool& pool) {
  const Node& name = root.at("model");
  if (trimmed(name.text()).empty()) name.must_be("the model's name");
  info.about.name = pool.keep(name.text());
  info.about.description = pool.keep(std::string(trimmed(root.text_at("description"))));
  info.about.time_unit = read_time_unit(root);
  if (const Node* kind = root.find("delay_kind"))
    info.about.delay_kind = DelayKind(kind->choice({"transport", "inertial"}));
  if (const Node* neighborhood = root.find("neighborhood"))
    info.neighborhood = read_neighborhood(*neighborhood, pool);

  const auto declare = [&](const char* key, Role role, std::vector<Variable>& variables) {
    for (const Node& entry : entries_at(root, key)) {
      if (variables.size() == most_declared)
        entry.fail("a model may have 200 parameters, and 200 inputs and state variables");
      variables.push_back(read_declaration(entry, role, pool));
    }
  };
  declare("parameters", Role::parameter, info.parameters);
  declare("inputs", Role::input, info.variables);
  if (info.has_agents) {
    info.variables.push_back({"count",
                              Role::state,
                              Type::int32,
                              sizeof(std::int32_t),
                              false,
                              {.description = "Agents in the cell.", .low = 0}});
  } else if (root.at("state").entries().empty()) {
    root.at("state").must_be("at least one variable");
  }
  declare("agent", Role::agent, info.agent);
  declare("state", Role::state, info.variables);
  refuse_clashes(root, info);

  const Node* outputs = root.find("outputs");
  for (const Node& output : outputs != nullptr ? outputs->one_or_more() : std::vector<Node>{}) {
    const std::optional<std::size_t> slot = info.slot(output.text());
    if (!slot) {
      output.fail(fmt::format("the output '{}' is no input or state; {}", output.text(),
                              suggestion(output.text(), info.variable_names())));
    }
    info.variables[*slot].output = true;
  }
}

Node in_time_units(const Node& node, Nanoseconds time_unit) {
  const std::optional<Nanoseconds> duration = parse_duration(node.text());
  if (!duration || parse_number(trimmed(node.text()))) return node;
  Node number = node;
  number.scalar = fmt::format("{}", static_cast<double>(*duration / time_unit));
  number.origins.assign(number.scalar.size(), node.offset);
  return number;
}

}  // namespace terrane::lang
