#include "lang/program.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/ode.hpp"
#include "io/text.hpp"
#include "lang/bounds.hpp"
#include "lang/check.hpp"
#include "lang/declarations.hpp"
#include "lang/domains.hpp"

namespace terrane::lang {
namespace {

bool is_continuous(const Term& term) { return term.op == Op::flowing || term.op == Op::flow_time; }

const std::vector<Node>& items_at(const Node& root, std::string_view key) {
  static const std::vector<Node> none;
  const Node* list = root.find(key);
  return list != nullptr ? list->items() : none;
}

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
    for (const Node& entry : root_.at("state").entries()) {
      const std::size_t slot = *program_.info.slot(entry.key);
      const Node* init = entry.is_map() ? entry.find("init") : nullptr;
      if (init != nullptr && !program_.info.variables[slot].traits.fallback)
        program_.first_values.emplace_back(*init, program_.info, slot);
    }
    put_in_order(program_.first_values, program_.info);
    if (program_.info.timing == Timing::stepped) {
      program_.step = statements(&root_.at("step"), {.title = "'step'", .has_dt = true});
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
    // The C library's functions are not quite monotonic.
    constexpr double margin = 1 - 1e-5;
    term = make(Op::multiply, real_type, make(Op::lower_end, real_type, bounds_of(term, varies)),
                constant(margin, real_type));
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

Timing read_timing(const Node& root) {
  const std::vector<std::string> for_events{"on_start", "on_change", "on_timer",   "flows",
                                            "triggers", "delay",     "delay_kind", "lookahead"};
  std::vector<std::string> keys{"terrane", "model",        "description",     "time_unit",
                                "timing",  "neighborhood", "measures_metres", "parameters",
                                "inputs",  "state",        "outputs",         "step"};
  keys.insert(keys.end(), for_events.begin(), for_events.end());
  root.allow(keys);
  const auto timing = Timing(root.at("timing").choice({"stepped", "events"}));
  for (const Node& entry : root.entries()) {
    if (timing == Timing::stepped ? std::ranges::count(for_events, entry.key) == 0
                                  : entry.key != "step")
      continue;
    entry.fail(fmt::format("'{}' belongs to models with 'timing: {}'", entry.key,
                           timing == Timing::stepped ? "events" : "stepped"));
  }
  return timing;
}

}  // namespace

std::vector<const Body*> Program::bodies() const {
  std::vector all{&step, &on_start, &on_timer, &on_change, &delay, &lookahead};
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
  program->formalism = root.find("domain") != nullptr ? lower_to_formalism(root) : root;
  program->info.timing = read_timing(program->formalism);
  read_declarations(program->formalism, program->info, program->pool);
  RuleReader(*program).read();
  return program;
}

Node read_model_file(const std::filesystem::path& file, const Location& named_at) {
  return parse_yaml(read_text(file, largest_model_file, named_at), file.string());
}

}  // namespace terrane::lang
