#include "launch/study/link_binding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "comm/links/regridder.hpp"
#include "io/raster/grids.hpp"
#include "io/scenario/link_spec.hpp"
#include "io/text/units.hpp"
#include "launch/study/value_conversion.hpp"

namespace terrane {
namespace {

bool is_list(const Grid& grid) { return !grid.on_map && grid.shape.volume() == grid.shape.col; }
bool is_number(const Grid& grid) { return !grid.on_map && grid.shape.volume() == 1; }

bool depends_on_time(const lang::Program& program) {
  return contains(program.step.term, [](const lang::Term& term) {
    return term.is_random() ||
           (term.op == lang::Op::fact && lang::Fact(term.index) <= lang::Fact::dt);
  });
}

}  // namespace

LinkBinding::LinkBinding(const Scenario& scenario, const LinkSpec& spec, const CellBinding& source,
                         const CellBinding& target)
    : spec_(&spec) {
  plan_.where = spec.where;
  plan_.from = slot_of(source.model.info(), spec.from.variable.text(), spec.from.variable.where);
  plan_.to = slot_of(target.model.info(), spec.to.variable.text(), spec.to.variable.where);
  bind_timing(source.plan, target.plan);

  const Variable& wanted = target.model.info().variables[plan_.to];
  Variable values = source.model.info().variables[plan_.from];
  if (plan_.time != TimeRule::latest) {
    if (values.type == Type::classes)
      refuse(fmt::format("'{}' has classes, which have no sum or mean in time", values.name));
    values.type = Type::float64;
  }
  if (spec.broker) values = bind_broker(scenario, source.plan, values);
  if (spec.value) values = bind_value(source.plan, values, wanted);
  if (spec.units) values.traits.units = spec.units->text();
  if (spec.units && !are_known_units(values.traits.units) &&
      values.traits.units != wanted.traits.units) {
    spec.units->must_be("units such as m/s, km/h, ft or percent");
  }
  bind_conversion(values, wanted);
  bind_space(source.plan, target.plan);

  const auto cells = static_cast<double>(source.plan.setup.grid.shape.volume());
  const Tick period =
      plan_.outputs.empty()
          ? (source.plan.intervals.empty() ? scenario.clock.end : source.plan.intervals[0])
          : plan_.outputs[0];
  traffic_ = cells * (1 + static_cast<double>(scenario.clock.end) /
                              static_cast<double>(std::max<Tick>(1, period)));
  const bool is_projected = !overlays_.empty() && !overlays_.front().is_separable();
  const double weights =
      is_projected ? 36 * (cells + static_cast<double>(target.plan.setup.grid.shape.volume())) : 0;
  const std::size_t copies =
      (plan_.time == TimeRule::latest ? 0 : (plan_.time == TimeRule::sum ? 1 : 2)) +
      2 * helpers().size();
  bytes_ = weights + cells * sizeof(double) * static_cast<double>(copies);
}

void LinkBinding::bind_timing(const CellPlan& source, const CellPlan& target) {
  const LinkSpec& spec = *spec_;
  plan_.time = spec.time.value_or(TimeRule::latest);
  plan_.sample = spec.sample;
  plan_.delay = spec.delay;
  const bool target_steps = target.setup.info->timing == Timing::stepped;
  plan_.wakes = spec.pushes.value_or(!target_steps);
  if (target_steps && spec.every != never)
    refuse(fmt::format("'{}' reads the link at each of its steps; remove 'every'", target.name));
  if (target_steps && plan_.wakes && (plan_.time != TimeRule::latest || spec.broker)) {
    refuse(fmt::format("'{}' would miss what is pushed between its steps; use 'output: read'",
                       target.name));
  }
  if (target_steps && !plan_.wakes) plan_.outputs = target.intervals;
  if (spec.every != never) plan_.outputs = {spec.every};

  if (source.setup.info->timing == Timing::stepped || spec.sample != never) return;
  const Variable& variable = source.setup.info->variables[plan_.from];
  const bool needs_each_change =
      plan_.outputs.empty() || plan_.time != TimeRule::latest || spec.broker || plan_.delay > 0;
  if (needs_each_change && (variable.traits.observed || variable.role == Role::input)) {
    refuse(
        fmt::format("'{}' changes between the events of its cells; say how often to take it, as in "
                    "'sample: 10 min'",
                    variable.name));
  }
  if (plan_.outputs.empty() && plan_.time != TimeRule::latest) {
    refuse("between event cells, 'time' needs the span to work over, as in 'every: 1 h'");
  }
}

Variable LinkBinding::bind_broker(const Scenario& scenario, const CellPlan& source,
                                  Variable values) {
  const Node& name = *spec_->broker;
  LoadedModel model(name.text(), scenario.file.parent_path(), name.where);
  if (model.program() == nullptr || !model.program()->broker_output)
    name.must_be("a model file with 'timing: broker'");
  files_.push_back(model.file());
  const std::size_t output = *model.program()->broker_output;
  broker_.emplace(std::move(model), output, source, spec_->name, spec_->where);
  const ModelInfo& info = broker_->model.info();
  broker_->plan.setup.parameters =
      read_parameters(spec_->parameters, info, spec_->name, spec_->where);
  plan_.convert_input = conversion_between(values, info.variables.front(), spec_->where);
  plan_.changes_everywhere = info.slot(lang::broker_reading).has_value();
  Variable result = info.variables[output];
  // A broker that names no units keeps those that it is given.
  if (result.traits.units.empty() && info.variables.front().traits.units.empty())
    result.traits.units = values.traits.units;
  return result;
}

Variable LinkBinding::bind_value(const CellPlan& source, Variable values, const Variable& wanted) {
  value_ = bind_expression(*spec_->value, values, wanted, source, spec_->name);
  plan_.changes_everywhere = plan_.changes_everywhere || depends_on_time(*value_->model.program());
  Variable result = value_->model.info().variables.back();
  result.traits.units = values.traits.units;
  return result;
}

void LinkBinding::bind_conversion(const Variable& values, const Variable& wanted) {
  const bool is_nominal = wanted.type == Type::classes || values.type == Type::classes;
  const bool are_codes = !is_real(wanted.type) && !is_real(values.type);
  const SpaceRule usual = is_nominal || are_codes ? SpaceRule::mode : SpaceRule::mean;
  plan_.space = spec_->space.value_or(wanted.traits.bearing ? SpaceRule::nearest : usual);
  if (is_nominal && plan_.space <= SpaceRule::sum) {
    refuse("classes have no sum or mean; use 'space: mode', or make numbers of them with 'value'");
  }
  plan_.convert = conversion_between(values, wanted, spec_->where);
}

void LinkBinding::bind_space(const CellPlan& source, const CellPlan& target) {
  const Grid& from = source.setup.grid;
  const Grid& to = target.setup.grid;
  for (const LinkSpec::Block& block : spec_->blocks) {
    const Box cells = read_cells(block.to, to);
    if (std::ranges::any_of(
            overlays_, [&](const Overlay& other) { return !(other.target() & cells).empty(); })) {
      block.to.fail("this block overlaps another in the target");
    }
    overlays_.emplace_back(read_cells(block.from, from), cells);
  }
  if (!overlays_.empty()) return;
  if (spec_->zones || is_number(from) || (is_number(to) && plan_.space != SpaceRule::nearest)) {
    if (!is_list(from) && !is_list(to))
      refuse(
          "with 'zones', one end needs a grid such as {shape: [12]}, which has a cell for each "
          "zone");
    way_ = (spec_->zones ? is_list(to) && (!is_list(from) || to.shape.col <= from.shape.col)
                         : is_number(to))
               ? Way::to_list
               : Way::from_list;
    if (way_ == Way::to_list && plan_.space == SpaceRule::nearest && spec_->zones)
      refuse("a zone has no nearest cell; choose another 'space'");
    zones_ = bind_zones(spec_->zones, way_ == Way::to_list ? source : target, files_);
    return;
  }
  if (!from.on_map || !to.on_map) {
    const bool has_same_cells = from.shape.row == to.shape.row && from.shape.col == to.shape.col;
    if (from.on_map != to.on_map && !has_same_cells && !is_number(to)) {
      refuse(
          "only one of the two grids has a place on the map; give the other 'bounds', or say which "
          "cells meet with 'map'");
    }
    overlays_.emplace_back(from.box(), to.box());
    return;
  }
  overlays_.emplace_back(from, to, describe_crs(from.crs.empty() ? to.crs : from.crs).is_geographic,
                         projection_between(from, to, spec_->where));
  if (overlays_.back().reach(to.box()).empty()) {
    refuse(fmt::format("the grid of '{}', {}, does not overlap that of '{}', {}", source.name,
                       extent_text(from), target.name, extent_text(to)));
  }
}

std::vector<const Helper*> LinkBinding::helpers() const {
  std::vector<const Helper*> all;
  if (broker_) all.push_back(&*broker_);
  if (value_) all.push_back(&*value_);
  return all;
}

std::unique_ptr<Link> LinkBinding::start(const World& world, CellSpace& source,
                                         CellSpace& target) const {
  Link::Parts parts;
  world.together([&] {
    if (broker_)
      parts.broker = make_broker(broker_->start(source.patch()),
                                 broker_->model.info().slot(lang::broker_reading));
    if (value_) parts.expression = value_->start(source.patch());
    if (way_ == Way::by_overlap) return;
    const bool collects = way_ == Way::to_list;
    parts.spatial_maps.push_back((collects ? make_collector : make_spreader)(
        world, source.patch(), target.patch(),
        zones_.start(collects ? source.patch() : target.patch()), plan_.space));
  });
  const bool is_sparse = source.patch().info().timing == Timing::events && plan_.sample == never &&
                         plan_.outputs.empty();
  for (const Overlay& overlay : overlays_) {
    parts.spatial_maps.push_back(
        std::make_unique<Regridder>(world, source, target, overlay, plan_.space, is_sparse));
  }
  return std::make_unique<Link>(world, plan_, source, target, std::move(parts));
}

std::optional<std::string> LinkBinding::stray_zones(const World& world, const Patch& source,
                                                    const Patch& target) const {
  if (!zones_.are_given()) return std::nullopt;
  const bool collects = way_ == Way::to_list;
  const Patch& zoned = collects ? source : target;
  const Patch& list = collects ? target : source;
  const std::int64_t size = list.grid().shape.col;
  Zoning zoning;
  world.together([&] { zoning = zones_.start(zoned); });
  std::map<std::int64_t, double> strays = cells_by_zone(world, zoned, zoning);
  const std::size_t count = strays.size();
  strays.erase(strays.lower_bound(0), strays.lower_bound(size));
  if (strays.empty()) return std::nullopt;

  double cells = 0;
  for (const auto& [zone, its_cells] : strays) cells += its_cells;
  const std::int64_t least = strays.begin()->first;
  const std::int64_t most = strays.rbegin()->first;
  return spec_->where.say(fmt::format(
      "warning: '{}' has cells for the zones 0 to {}, so {} of the {} zones of '{}' ({}) {} {} "
      "cell(s) of '{}'; {}",
      list.plan().name, size - 1, strays.size(), count,
      zones_.map ? zones_.map->name() : std::string(zoned.info().variables[*zones_.slot].name),
      least == most ? fmt::format("zone {}", least) : fmt::format("from {} to {}", least, most),
      collects ? "are dropped, with" : "get nothing, in", cells, zoned.plan().name,
      least < 0
          ? "number the zones from 0, or make these nodata if they stand for none"
          : fmt::format("give its grid the shape [{}], or number the zones from 0", most + 1)));
}

std::vector<std::string> LinkBinding::warnings_at_start(const World& world, const Patch& source,
                                                        const Patch& target) const {
  std::vector<std::string> warnings;
  if (broker_) warnings = broker_->model.program()->warnings;
  // Zones in a variable may yet change, so they are judged at the end.
  if (!zones_.map) return warnings;
  if (const auto strays = stray_zones(world, source, target)) warnings.push_back(*strays);
  return warnings;
}

std::vector<std::string> LinkBinding::warnings_at_end(const World& world, const Patch& source,
                                                      const Patch& target,
                                                      const LinkSummary& summary) const {
  if (!zones_.map) {
    if (const auto strays = stray_zones(world, source, target)) return {*strays};
  }
  if (summary.cells_outside == 0) return {};
  // A loss to stray zones of a map was announced at the start.
  if (zones_.map && way_ == Way::to_list && stray_zones(world, source, target)) return {};
  const char* remedy = "give those cells a zone that the target has";
  if (way_ == Way::from_list) remedy = "give each zone an active cell";
  if (!zones_.are_given())
    remedy = "let the target's grid and data cover the source, or pick cells with 'map'";
  return {spec_->where.say(fmt::format(
      "warning: the link {} lost {:.6g} of the {:.6g} that it sent, since {:.6g} cell(s) of '{}' "
      "meet no active cell of '{}'; if that is not meant, {}",
      spec_->name, summary.ledger->sent - summary.ledger->arrived, summary.ledger->sent,
      summary.cells_outside, source.plan().name, target.plan().name, remedy))};
}

}  // namespace terrane
