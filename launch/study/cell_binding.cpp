#include "launch/study/cell_binding.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/events/wake.hpp"
#include "io/raster/map_scale.hpp"
#include "io/text/confinement.hpp"
#include "io/text/value.hpp"

namespace terrane {
namespace {

/// Adds one entry of `data` to a binding.
struct DataBinder {
  CellBinding& binding;
  const Location& where;
  std::size_t slot;
  std::optional<DateTime> start;

  const Variable& variable() const { return binding.plan.setup.info->variables[slot]; }

  Supply operator()(const PlainSpec& spec) const {
    const bool looks_like_file = spec.as_file.has_extension() || exists_here(spec.as_file);
    if (looks_like_file && !is_value(spec.value.text(), variable()))
      return (*this)(MapFileSpec{.where = where, .file = spec.as_file, .start = start});
    binding.constants.push_back({slot, where, read_value(spec.value, variable(), spec.units)});
    return Supply::constant;
  }

  Supply operator()(const MapFileSpec& spec) const {
    if (variable().role == Role::input && has_time_axis(spec))
      return (*this)(StackSpec{.raster = spec, .rules = {spec.zone}});
    binding.maps.push_back({slot, where, open_map(spec, variable(), binding.plan.setup.grid)});
    binding.files.push_back(spec.file);
    return Supply::map;
  }

  Supply operator()(const PlacesSpec& spec) const {
    binding.maps.push_back({slot, where, open_places(spec, variable(), binding.plan.setup.grid)});
    return Supply::map;
  }

  Supply operator()(const ExpressionSpec& spec) const {
    binding.formulas.emplace_back(spec.code, *binding.plan.setup.info, slot);
    return Supply::map;
  }

  void require_input(const SeriesRules& rules) const {
    const bool is_number = variable().type != Type::boolean && variable().type != Type::classes;
    if (!is_number && (rules.interpolates || rules.is_accumulated)) {
      throw InputError(where, fmt::format("'{}' is no number, so it cannot be {}", variable().name,
                                          rules.interpolates ? "interpolated" : "a rate"));
    }
    if (variable().role == Role::input) return;
    throw InputError(
        where, fmt::format("'{}' is state, which takes a first value; only an input can follow a "
                           "table or a stack of rasters",
                           variable().name));
  }

  Supply operator()(const StackSpec& spec) const {
    require_input(spec.rules);
    auto stack = std::make_unique<RasterStack>(spec, variable(), binding.plan.setup.grid,
                                               binding.plan.setup.info->about.time_unit);
    std::ranges::copy(stack->files(), std::back_inserter(binding.files));
    binding.stacks.push_back({slot, where, stack.get()});
    binding.maps.push_back({slot, where, std::move(stack)});
    return Supply::maps;
  }

  Supply operator()(const SeriesSpec& spec) const {
    require_input(spec.rules);
    binding.series.push_back(
        {slot,
         where,
         {read_series(spec, variable(), binding.plan.setup.info->about.time_unit), spec.rules,
          spec.file}});
    binding.files.push_back(spec.file);
    return Supply::series;
  }
};

void bind_data(CellBinding& binding, const ComponentSpec& spec, const Clock& clock) {
  Setup& setup = binding.plan.setup;
  const ModelInfo& info = *setup.info;
  setup.supplies.assign(info.variables.size(), Supply::fallback);
  for (const DataSpec& data : spec.data) {
    const std::size_t slot = slot_of(info, data.name, data.where);
    setup.supplies[slot] =
        std::visit(DataBinder{binding, data.where, slot, clock.start}, data.source);
  }
  for (const Node& name : spec.linked) {
    const std::size_t slot = slot_of(info, name.text(), name.where);
    if (info.variables[slot].role != Role::input)
      name.fail(fmt::format("'{}' is state, and a link can feed only an input", name.text()));
    if (setup.supplies[slot] == Supply::series || setup.supplies[slot] == Supply::maps) {
      name.fail(fmt::format(
          "'{}' follows a table or a stack under 'data' already; remove that or the link",
          name.text()));
    }
    setup.supplies[slot] = Supply::maps;
  }
  std::vector<std::string> missing;
  for (std::size_t slot = 0; slot < info.variables.size(); ++slot) {
    const Variable& variable = info.variables[slot];
    if (variable.role == Role::input && !variable.traits.fallback &&
        setup.supplies[slot] == Supply::fallback) {
      missing.emplace_back(variable.name);
    }
  }
  if (missing.empty()) return;
  throw InputError(
      spec.where,
      fmt::format("'{}' lacks {} under 'data'; 'terrane models {}' describes its inputs", spec.name,
                  listed(missing), spec.model.text()));
}

/// A model's `init` holds where the scenario gives nothing, which is also around marked places.
void bind_formulas(CellBinding& binding) {
  const Setup& setup = binding.plan.setup;
  for (const lang::Formula& formula : binding.formulas) {
    for (std::size_t slot = 0; slot < setup.supplies.size(); ++slot) {
      const bool changes =
          setup.supplies[slot] == Supply::series || setup.supplies[slot] == Supply::maps;
      if (!changes || !formula.reads(slot) ||
          setup.info->variables[formula.slot()].role == Role::state)
        continue;
      throw InputError(
          formula.where(),
          fmt::format("an expression is worked out once, so it cannot follow '{}', which changes "
                      "during the run; put it in the model",
                      setup.info->variables[slot].name));
    }
  }
  if (const lang::Program* program = binding.model.program()) {
    for (const lang::Formula& first : program->first_values) {
      const auto marks_it = [&](const auto& map) {
        return map.slot == first.slot() && !map.source->is_cover();
      };
      if (setup.supplies[first.slot()] == Supply::fallback ||
          std::ranges::any_of(binding.maps, marks_it))
        binding.formulas.push_back(first);
    }
  }
  put_in_order(binding.formulas, *setup.info);
}

void check_neighborhood(const CellPlan& plan) {
  const Neighborhood& neighborhood = plan.setup.info->neighborhood;
  const Grid& grid = plan.setup.grid;
  const auto refuse = [&](std::string_view what) { throw InputError(plan.setup.where, what); };
  if (neighborhood.is_hex() && grid.dimensions != 2)
    refuse("hexagons need a grid of rows and columns");
  if (neighborhood.is_hex() && plan.edges == Edges::wrap && grid.shape.row % 2 != 0) {
    refuse("hexagons wrap only on a grid with an even number of rows");
  }
  if (neighborhood.size(grid.dimensions) >= Wake::input_changed) {
    refuse(fmt::format("a cell would have {} neighbors on this grid, and the limit is {}",
                       neighborhood.size(grid.dimensions), Wake::input_changed - 1));
  }
}

Recording bind_recording(const ComponentSpec& spec, const Setup& setup) {
  const ModelInfo& info = *setup.info;
  Recording recording{{}, {}, spec.record.every, spec.record.compression};
  std::vector<bool> is_recorded(info.variables.size());
  const auto add = [&](std::vector<std::size_t>& slots, const std::string& name,
                       const Location& where) {
    const std::size_t slot = slot_of(info, name, where);
    if (is_recorded[slot]) {
      throw InputError(
          where,
          fmt::format("'{}' is recorded twice; list it once, under 'frames' or under 'final'",
                      name));
    }
    if (is_coordinate_name(name, setup.grid)) {
      throw InputError(
          where,
          fmt::format(
              "a trace has its own '{}'; rename the variable, or list the others under 'record'",
              name));
    }
    is_recorded[slot] = true;
    slots.push_back(slot);
  };
  for (const Node& name : spec.record.frames) add(recording.frames, name.text(), name.where);
  for (const Node& name : spec.record.finals) add(recording.finals, name.text(), name.where);
  for (const Variable& variable : info.variables) {
    if (spec.record.lists_variables || variable.role != Role::state ||
        variable.type == Type::opaque)
      continue;
    add(recording.finals, std::string(variable.name), spec.where);
  }
  return recording;
}

void bind_series_records(CellBinding& binding, const RecordSpec& record) {
  for (const TotalSpec& spec : record.totals) {
    if (std::ranges::count(binding.totals, spec.name, &Total::name) > 0) {
      spec.of.fail(fmt::format("there are two totals '{}'; give one another 'name'", spec.name));
    }
    binding.totals.push_back(bind_total(spec, binding.plan, binding.files));
  }
  if (!record.agents) return;
  const ModelInfo& info = binding.model.info();
  if (!info.has_agents)
    throw InputError(binding.plan.setup.where,
                     fmt::format("'{}' has no agents to record", info.about.name));
  std::vector<std::string> names;
  for (const Variable& trait : info.agent) names.emplace_back(trait.name);
  std::vector<std::size_t>& traits = binding.recorded_traits.emplace();
  for (const Node& name : *record.agents) {
    constexpr std::array own_columns{"time", "id", "layer", "row", "col", "x", "y"};
    if (std::ranges::count(own_columns, name.text()) > 0)
      name.fail(fmt::format("the table of agents has its own '{}'", name.text()));
    if (std::ranges::count(traits, name.choice(names)) == 0) traits.push_back(name.choice(names));
  }
}

std::vector<Tick> bind_intervals(const ComponentSpec& spec, const ModelInfo& info,
                                 const Clock& clock) {
  if (info.timing == Timing::events) {
    if (spec.intervals.empty()) return {};
    throw InputError(
        spec.where,
        fmt::format("'{}' runs by events and takes no steps; remove its 'period' or 'intervals'",
                    info.about.name));
  }
  if (!spec.intervals.empty()) return spec.intervals;
  return {clock.interval(
      {.kind = Node::Kind::scalar, .key = "period", .scalar = "1 s", .where = spec.where})};
}

/// An event or a run of cells is addressed within its tile by a few bits.
void check_tile(const CellPlan& plan) {
  const Stencil stencil(plan.setup.grid, plan.setup.info->neighborhood, plan.tile_shape);
  const std::size_t most =
      plan.setup.info->timing == Timing::events ? Wake::capacity : std::size_t{1} << 30;
  if (stencil.size() <= most) return;
  throw InputError(plan.setup.where,
                   fmt::format("a tile and its halo would have {} cells, and the limit is {}; "
                               "set a smaller 'tile'",
                               stencil.size(), most));
}

}  // namespace

std::vector<double> read_parameters(const Node& all, const ModelInfo& info,
                                    const std::string& owner, const Location& where) {
  std::vector<std::string> names;
  for (const Variable& parameter : info.parameters) names.emplace_back(parameter.name);
  for (const Node& given : all.entries()) {
    if (std::ranges::count(names, given.key) > 0) continue;
    given.fail(
        fmt::format("'{}' has no parameter '{}'; {}", info.about.name, given.key,
                    info.slot(given.key) ? "give it under 'data'" : suggestion(given.key, names)));
  }
  std::vector<double> values;
  for (const Variable& parameter : info.parameters) {
    const Node* given = all.find(parameter.name);
    if (given == nullptr && !parameter.traits.fallback) {
      throw InputError(where,
                       fmt::format("'{}' needs '{}' under 'parameters'", owner, parameter.name));
    }
    values.push_back(given != nullptr ? read_value(*given, parameter) : *parameter.traits.fallback);
  }
  return values;
}

std::size_t slot_of(const ModelInfo& info, const std::string& name, const Location& where) {
  if (const std::optional<std::size_t> slot = info.slot(name)) return *slot;
  const bool is_parameter = std::ranges::count(info.parameters, name, &Variable::name) > 0;
  throw InputError(where, fmt::format("'{}' has no input or state '{}'; {}", info.about.name, name,
                                      is_parameter ? "it is one of its 'parameters'"
                                                   : suggestion(name, info.variable_names())));
}

CellBinding bind(const Scenario& scenario, const ComponentSpec& spec, const Grid& grid, int ranks) {
  // Member by member, because g++ 12 destroys a nested aggregate twice if a later one throws.
  CellBinding binding;
  binding.model = LoadedModel(spec.model.text(), scenario.file.parent_path(), spec.model.where);
  const CellModel& model = binding.model.model();
  const ModelInfo& info = model.info();
  if (info.timing == Timing::atomic || info.timing == Timing::coupled)
    spec.model.fail(fmt::format("'{}' has no cells; use it without a 'grid'", info.about.name));
  if (binding.model.program() != nullptr && binding.model.program()->broker_output) {
    spec.model.fail(
        fmt::format("'{}' is a broker; name it under a link's 'broker'", info.about.name));
  }
  const GridSpec& grid_spec = scenario.grids[spec.grid];
  const std::optional<std::string> on_scale =
      info.about.measures_metres ? require_metres(grid, grid_spec, info.about.name) : std::nullopt;

  CellPlan& plan = binding.plan;
  plan.name = spec.name;
  plan.model = &model;
  plan.setup = {
      &info, spec.where, grid, read_parameters(spec.parameters, info, spec.name, spec.where), {}};
  plan.edges = spec.edges;
  plan.tile_shape =
      lowest(spec.tile.value_or(default_tile_shape(grid.shape, info.timing, ranks)), grid.shape);
  plan.seed = scenario.seed;
  plan.resolution = scenario.clock.resolution;
  plan.intervals = bind_intervals(spec, info, scenario.clock);
  plan.loop_limit = scenario.clock.loop_limit;
  binding.grid_where = grid_spec.where;
  binding.grid_file = grid_spec.like;
  binding.sharing =
      spec.sharing.value_or(info.timing == Timing::stepped ? Sharing::blocks : Sharing::scattered);
  plan.integration = spec.integration.value_or(Integration{});
  if (spec.integration && !info.is_hybrid) {
    throw InputError(spec.where, fmt::format("'{}' has no flows to integrate; remove 'integration'",
                                             info.about.name));
  }
  if (binding.model.program() != nullptr) binding.warnings = binding.model.program()->warnings;
  if (on_scale) binding.warnings.push_back(*on_scale);
  if (info.timing == Timing::stepped && spec.intervals.empty() &&
      info.about.time_unit > one_second) {
    binding.warnings.push_back(spec.where.say(
        fmt::format("warning: '{}' has no 'period', so it steps each second, although its "
                    "model counts time in units of {}",
                    spec.name, format_duration(info.about.time_unit))));
  }
  check_neighborhood(plan);
  check_tile(plan);
  bind_data(binding, spec, scenario.clock);
  bind_formulas(binding);
  binding.exports = spec.record.exports;
  bind_series_records(binding, spec.record);
  if (!binding.model.file().empty()) binding.files.push_back(binding.model.file());
  binding.recording = bind_recording(spec, binding.plan.setup);
  if (!grid_spec.like.empty()) binding.files.push_back(grid_spec.like);
  // The model has its say before any cell is read.
  model.make_kernel(binding.plan.setup);
  return binding;
}

}  // namespace terrane
