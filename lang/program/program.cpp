#include "lang/program/program.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/numeric/ode.hpp"
#include "io/text/text.hpp"
#include "lang/check/bounds.hpp"
#include "lang/check/check.hpp"
#include "lang/program/atomic_reader.hpp"
#include "lang/program/declarations.hpp"
#include "lang/program/domains.hpp"

namespace terrane::lang {
namespace {

bool is_continuous(const Term& term) { return term.op == Op::flowing || term.op == Op::flow_time; }

/// Whether units such as "s/m" or "K m2" have metres in them.
bool mentions_metres(std::string_view units) {
  for (std::size_t start = 0; start < units.size();) {
    const std::size_t stop =
        std::min(units.find_first_of(" /*.^()-0123456789", start), units.size());
    const std::string_view word = units.substr(start, stop - start);
    if (word == "m" || word.starts_with("metre") || word.starts_with("meter")) return true;
    start = stop + 1;
  }
  return false;
}

/// Checks the code of a model whose declarations have been read.
class RuleReader {
 public:
  explicit RuleReader(Program& program)
      : program_(program), root_(program.formalism), names_(program.info) {}

  void read() {
    for (const Node& entry : entries_at(root_, "state")) {
      const std::size_t slot = *program_.info.slot(entry.key);
      const Node* init = entry.is_map() ? entry.find("init") : nullptr;
      if (init != nullptr && !program_.info.variables[slot].traits.fallback)
        program_.first_values.emplace_back(*init, program_.info, slot);
    }
    put_in_order(program_.first_values, program_.info);
    if (program_.info.timing == Timing::stepped) {
      program_.step = statements(program_.info.has_agents ? root_.find("step") : &root_.at("step"),
                                 {.title = "'step'", .has_dt = true});
      if (program_.info.has_agents) read_agent_rules();
    } else {
      read_event_rules();
    }
    const Node* metres = root_.find("measures_metres");
    program_.info.about.measures_metres =
        metres != nullptr ? metres->boolean() : seems_to_measure_metres();
  }

 private:
  Findings findings() const { return {program_.info.checks, program_.warnings}; }

  Body statements(const Node* code, const Scope& scope) const {
    if (code == nullptr || code->kind == Node::Kind::empty) return {};
    return check_statements(Snippet(*code), names_, scope, findings());
  }
  Body expression(const Node& code, const Variable& wanted, const Scope& scope) const {
    return check_expression(Snippet(code), wanted, names_, scope, findings());
  }

  void read_agent_rules() {
    Composer first(root_);
    for (const Node& entry : entries_at(root_, "agent")) {
      const Node* init = entry.is_map() ? entry.find("init") : nullptr;
      if (init == nullptr) continue;
      first.blame(*init);
      first << entry.key << " = " << *init << "\n";
    }
    const Node code = first.take();
    program_.create = statements(
        &code, {.title = "an agent's 'init'", .has_neighbors = false, .has_agent = true});
    program_.act =
        statements(&root_.at("act"), {.title = "'act'", .has_dt = true, .has_agent = true});
  }

  void read_event_rules() {
    program_.on_start =
        statements(root_.find("on_start"), {.title = "'on_start'", .has_timer = true});
    program_.on_timer =
        statements(root_.find("on_timer"), {.title = "'on_timer'", .has_timer = true});
    program_.on_change = statements(
        root_.find("on_change"), {.title = "'on_change'", .has_changed = true, .has_timer = true});
    find_flowing();
    for (const Node& trigger : items_at(root_, "triggers")) {
      trigger.allow({"when", "do"});
      add_condition(trigger, expression(trigger.at("when"), wanted_truth,
                                        {.title = "a trigger's 'when'",
                                         .has_random = false,
                                         .flowing = &program_.shape.flowing}));
      program_.triggers.push_back(
          statements(&trigger.at("do"), {.title = "a trigger's 'do'", .has_timer = true}));
    }
    program_.shape.triggers = program_.triggers.size();
    // The comparisons within rates take what conditions are left.
    for (const Node& flow : items_at(root_, "flows")) program_.flows.push_back(read_flow(flow));
    for (Flow& flow : program_.flows) {
      for (auto& [flowing, slope] : flow.rates) {
        hold_comparisons(slope.term, flow.condition);
        flow.uses_time = flow.uses_time || contains(slope.term, Op::flow_time);
      }
    }
    read_delay();
    if (!program_.flows.empty() || !program_.triggers.empty())
      add_trajectory(program_.info, program_.shape);
    note_what_events_touch();
  }

  void note_what_events_touch() {
    const auto happens = [&](const TermTest& test) {
      return std::ranges::any_of(program_.bodies(), [&](const Body* body) {
        return body != &program_.on_start && contains(body->term, test);
      });
    };
    ModelInfo& info = program_.info;
    info.hears_only_changed = !happens([](const Term& term) {
      return term.op == Op::count && Collection(term.index) == Collection::neighbors;
    });
    for (std::size_t slot = 0; slot < info.variables.size(); ++slot) {
      info.variables[slot].traits.only_at_start =
          !info.is_hybrid && !info.variables[slot].output && !happens([slot](const Term& term) {
            return (term.op == Op::variable || term.op == Op::set_variable) && term.index == slot;
          });
    }
  }

  void find_flowing() {
    const ModelInfo& info = program_.info;
    std::vector<std::size_t>& flowing = program_.shape.flowing;
    for (const Node& flow : items_at(root_, "flows")) {
      flow.allow({"when", "rates"});
      for (const Node& rate : flow.at("rates").entries()) {
        const std::optional<std::size_t> slot = info.slot(rate.key);
        if (!slot)
          rate.fail(fmt::format("there is no state '{}' to have a rate; {}", rate.key,
                                suggestion(rate.key, info.variable_names())));
        if (info.variables[*slot].role != Role::state || !is_real(info.variables[*slot].type)) {
          rate.fail(fmt::format(
              "'{}' cannot have a rate; only state of type float64 or float32 flows", rate.key));
        }
        if (std::ranges::count(flowing, *slot) == 0) flowing.push_back(*slot);
        if (flowing.size() > most_flowing)
          rate.fail(fmt::format("at most {} variables can flow", most_flowing));
      }
    }
  }

  std::size_t add_condition(const Node& where, Body exact) {
    if (program_.conditions.size() == most_conditions) {
      where.fail(fmt::format("a model may have {} triggers and flows together", most_conditions));
    }
    Body bounds{bounds_of(exact.term, is_continuous), exact.locals};
    program_.conditions.push_back({std::move(exact), std::move(bounds)});
    return program_.conditions.size() - 1;
  }

  Flow read_flow(const Node& node) {
    const std::vector<std::size_t>& flowing = program_.shape.flowing;
    const Scope scope{
        .title = "a flow", .has_neighbors = false, .has_random = false, .flowing = &flowing};
    if (!program_.flows.empty() && !program_.flows.back().condition) {
      node.fail(
          "this flow can never apply, since the one before it has no 'when'; put their rates in "
          "one flow");
    }
    Flow flow;
    if (const Node* when = node.find("when"))
      flow.condition = add_condition(node, expression(*when, wanted_truth, scope));
    for (const Node& rate : node.at("rates").entries()) {
      const auto place = std::ranges::find(flowing, *program_.info.slot(rate.key));
      flow.rates.push_back({static_cast<std::size_t>(place - flowing.begin()),
                            expression(rate, wanted_number, scope)});
    }
    return flow;
  }

  /// A comparison in a rate is a jump in it. As a condition it is located exactly, and the
  /// integrator sees only smooth pieces.
  void hold_comparisons(Term& term, std::optional<std::size_t> within) {
    if (!term.is_comparison() || !contains(term, is_continuous) || contains(term, Op::local) ||
        has_effects(term)) {
      for (Term& part : term.args) hold_comparisons(part, within);
    } else if (program_.conditions.size() < most_conditions) {
      Body test = within ? program_.conditions[*within].exact : Body{};
      test.term = within ? make(Op::both, boolean_type, std::move(test.term), std::move(term))
                         : std::move(term);
      term = numbered(make(Op::held, boolean_type), add_condition(root_, std::move(test)));
    }
  }

  /// Whether it can change while the inputs do not.
  bool changes(const Term& term) const {
    if (term.is_random() || term.op == Op::output ||
        (term.op == Op::fact && Fact(term.index) == Fact::t))
      return true;
    if (term.op != Op::variable) return false;
    const auto sets_it = [&](const Term& other) {
      return other.op == Op::set_variable && other.index == term.index;
    };
    return std::ranges::count(program_.shape.flowing, term.index) > 0 ||
           std::ranges::any_of(program_.bodies(),
                               [&](const Body* body) { return contains(body->term, sets_it); });
  }

  void read_delay() {
    const auto read = [&](const Node* node, const Scope& scope) {
      if (node == nullptr) return Body{constant(0, real_type)};
      Body body =
          expression(in_time_units(*node, program_.info.about.time_unit), wanted_number, scope);
      if (body.term.op == Op::constant && body.term.value.real < 0) node->must_be("at least 0");
      return body;
    };
    const TermTest varies = [&](const Term& term) { return changes(term); };
    program_.info.has_steady_lookahead = true;
    program_.delay = read(root_.find("delay"), {.title = "'delay'"});
    if (const Node* declared = root_.find("lookahead")) {
      program_.lookahead = read(
          declared,
          {.title = "'lookahead'", .has_time = false, .has_neighbors = false, .has_random = false});
      if (contains(program_.lookahead.term, varies))
        declared->fail(
            "'lookahead' cannot depend on state that changes; use parameters and inputs");
      return;
    }
    program_.lookahead = program_.delay;
    Term& term = program_.lookahead.term;
    if (!contains(term, varies)) return;
    term = make(Op::multiply, real_type, make(Op::lower_end, real_type, bounds_of(term, varies)),
                constant(bound_margin, real_type));
  }

  bool seems_to_measure_metres() const {
    const auto is_length = [](const Term& term) {
      return (term.op == Op::fact && Fact(term.index) == Fact::cell_size) ||
             (term.op == Op::bearing && Bearing(term.index) == Bearing::distance);
    };
    const auto has_metres = [](const Variable& variable) {
      return mentions_metres(variable.traits.units);
    };
    return std::ranges::any_of(program_.bodies(),
                               [&](const Body* body) { return contains(body->term, is_length); }) &&
           (std::ranges::any_of(program_.info.parameters, has_metres) ||
            std::ranges::any_of(program_.info.variables, has_metres));
  }

  Program& program_;
  const Node& root_;
  Names names_;
};

void read_timing(const Node& root, ModelInfo& info) {
  const std::vector<std::string> timings{"stepped", "events", "agents",
                                         "broker",  "atomic", "coupled"};
  const std::vector<std::vector<std::string>> own_keys{
      {"step"},
      {"on_start", "on_change", "on_timer", "flows", "triggers", "delay", "delay_kind",
       "lookahead"},
      {"step", "agent", "act"},
      {"on_input", "trigger", "transition", "on_read"}};
  std::vector<std::string> keys{"terrane",    "model",  "description",  "metadata",
                                "time_unit",  "timing", "neighborhood", "measures_metres",
                                "parameters", "inputs", "state",        "outputs"};
  for (const auto& more : own_keys) keys.insert(keys.end(), more.begin(), more.end());
  if (root.text_at("timing") == "coupled")
    root.at("timing").fail("a coupled model has no cells; use it without a 'grid'");
  root.allow(keys);
  const std::size_t timing = root.at("timing").choice(timings);
  for (const Node& entry : root.entries()) {
    const auto has_it = [&](const auto& list) { return std::ranges::count(list, entry.key) > 0; };
    const auto owner = std::ranges::find_if(own_keys, has_it);
    if (owner == own_keys.end() || has_it(own_keys[timing])) continue;
    entry.fail(fmt::format("'{}' belongs to models with 'timing: {}'", entry.key,
                           timings[owner - own_keys.begin()]));
  }
  info.timing = timings[timing] == "events" ? Timing::events : Timing::stepped;
  info.has_agents = timings[timing] == "agents";
}

}  // namespace

std::vector<const Body*> Program::bodies() const {
  std::vector all{&step, &create, &act, &on_start, &on_timer, &on_change, &delay, &lookahead};
  for (const Condition& condition : conditions) all.push_back(&condition.exact);
  for (const Body& trigger : triggers) all.push_back(&trigger);
  for (const Flow& flow : flows) {
    for (const Flow::Rate& rate : flow.rates) all.push_back(&rate.slope);
  }
  return all;
}

std::shared_ptr<const Program> read_program(const Node& root) {
  const Node* version = root.find("terrane");
  if (version != nullptr && version->integer(1, math::largest_integer) > model_format) {
    version->fail(
        fmt::format("this model is in format {}, and this Terrane reads format {}; upgrade it",
                    version->text(), model_format));
  }
  auto program = std::make_shared<Program>();
  if (root.find("timing") != nullptr && root.at("timing").is_scalar() &&
      root.at("timing").text() == "atomic") {
    program->formalism = root;
    read_atomic(*program);
    return program;
  }
  program->formalism = root.find("domain") != nullptr ? lower_to_formalism(root) : root;
  read_timing(program->formalism, program->info);
  const bool is_broker = program->formalism.at("timing").text() == "broker";
  if (is_broker) program->formalism = lower_broker(root);
  read_declarations(program->formalism, program->info, program->pool);
  if (is_broker)
    program->broker_output = program->info.slot(root.at("outputs").one_or_more().front().text());
  RuleReader(*program).read();
  return program;
}

std::shared_ptr<const Program> value_program(const Node& code, const Variable& given,
                                             const Variable& wanted) {
  return read_program(lower_value(code, given, wanted));
}

Node read_model_file(const std::filesystem::path& file, const Location& named_at) {
  return parse_yaml(read_text(file, largest_model_file, named_at), file.string());
}

}  // namespace terrane::lang
