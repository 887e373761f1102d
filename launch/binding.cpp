#include "launch/binding.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/wake.hpp"
#include "io/grids.hpp"
#include "io/value.hpp"
#include "models/library.hpp"

namespace terrane {
namespace {

const CellModel& find_model(const Node& name) {
  const CellModel* model = find_in_library(name.text());
  if (model != nullptr) return *model;
  name.fail(fmt::format("there is no model '{}'; {}", name.text(),
                        suggestion(name.text(), library_names())));
}

std::vector<double> read_parameters(const ComponentSpec& spec, const ModelInfo& info) {
  std::vector<std::string> names;
  for (const Variable& parameter : info.parameters) names.emplace_back(parameter.name);
  for (const Node& given : spec.parameters.entries()) {
    if (std::ranges::count(names, given.key) > 0) continue;
    given.fail(
        fmt::format("'{}' has no parameter '{}'; {}", info.about.name, given.key,
                    info.slot(given.key) ? "give it under 'data'" : suggestion(given.key, names)));
  }
  std::vector<double> values;
  for (const Variable& parameter : info.parameters) {
    const Node* given = spec.parameters.find(parameter.name);
    if (given == nullptr && !parameter.traits.fallback) {
      throw InputError(
          spec.where, fmt::format("'{}' needs '{}' under 'parameters'", spec.name, parameter.name));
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

/// Adds one entry of `data` to a binding.
struct DataBinder {
  Binding& binding;
  const Location& where;
  std::size_t slot;

  const Variable& variable() const { return binding.plan.setup.info->variables[slot]; }

  Supply operator()(const PlainSpec& spec) const {
    const bool looks_like_file =
        spec.as_file.has_extension() || std::filesystem::exists(spec.as_file);
    if (looks_like_file && !is_value(spec.value.text(), variable()))
      return (*this)(MapFileSpec{where, spec.as_file});
    binding.constants.push_back({slot, where, read_value(spec.value, variable(), spec.units)});
    return Supply::constant;
  }

  Supply operator()(const MapFileSpec& spec) const {
    binding.maps.push_back({slot, where, open_map(spec, variable(), binding.plan.setup.grid)});
    binding.files.push_back(spec.file);
    return Supply::map;
  }

  Supply operator()(const PlacesSpec& spec) const {
    binding.maps.push_back({slot, where, open_places(spec, variable(), binding.plan.setup.grid)});
    return Supply::map;
  }

  Supply operator()(const SeriesSpec& spec) const {
    if (variable().role != Role::input) {
      throw InputError(
          where,
          fmt::format("'{}' is state, which takes a first value; only an input can follow a table",
                      variable().name));
    }
    binding.series.push_back({slot, where, read_series(spec, variable())});
    binding.files.push_back(spec.file);
    return Supply::series;
  }
};

void bind_data(Binding& binding, const ComponentSpec& spec) {
  Setup& setup = binding.plan.setup;
  const ModelInfo& info = *setup.info;
  setup.supplies.assign(info.variables.size(), Supply::fallback);
  for (const DataSpec& data : spec.data) {
    const std::size_t slot = slot_of(info, data.name, data.where);
    setup.supplies[slot] = std::visit(DataBinder{binding, data.where, slot}, data.source);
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

Binding bind(const Scenario& scenario, const ComponentSpec& spec, const Grid& grid, int ranks) {
  const CellModel& model = find_model(spec.model);
  const ModelInfo& info = model.info();
  const GridSpec& grid_spec = scenario.grids[spec.grid];
  if (info.about.measures_metres) require_metres(grid, grid_spec, info.about.name);

  // Member by member, because g++ 12 destroys a nested aggregate twice if a later one throws.
  Binding binding;
  CellPlan& plan = binding.plan;
  plan.name = spec.name;
  plan.model = &model;
  plan.setup = {&info, spec.where, grid, read_parameters(spec, info), {}};
  plan.edges = spec.edges;
  plan.tile_shape =
      lowest(spec.tile.value_or(default_tile_shape(grid.shape, info.timing, ranks)), grid.shape);
  plan.seed = scenario.seed;
  plan.resolution = scenario.clock.resolution;
  plan.intervals = bind_intervals(spec, info, scenario.clock);
  plan.loop_limit = scenario.clock.loop_limit;
  binding.grid_where = grid_spec.where;
  binding.sharing =
      spec.sharing.value_or(info.timing == Timing::stepped ? Sharing::blocks : Sharing::scattered);
  check_tile(binding.plan);
  bind_data(binding, spec);
  binding.recording = bind_recording(spec, binding.plan.setup);
  if (!grid_spec.like.empty()) binding.files.push_back(grid_spec.like);
  // The model has its say before any cell is read.
  model.make_kernel(binding.plan.setup);
  return binding;
}

}  // namespace terrane
