#include "launch/study/network_binding.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>

#include "io/text/text.hpp"
#include "launch/study/value_conversion.hpp"

namespace terrane {
namespace {

/// The value is the field that is named so, or like the variable, or else the first that is no
/// place.
std::vector<FieldUse> uses_of(const Holder& port, std::string_view variable) {
  constexpr std::array<std::string_view, 7> names{"value", "layer", "row", "col", "x", "y", "zone"};
  std::vector<FieldUse> uses;
  for (const Variable& field : port.fields)
    uses.push_back(field.name == variable
                       ? FieldUse::value
                       : FieldUse(std::ranges::find(names, field.name) - names.begin()));
  const auto is_spare = [&](const Variable& field) {
    return uses[&field - port.fields.data()] == FieldUse::ignored && field.type != Type::text;
  };
  const auto spare = std::ranges::find_if(port.fields, is_spare);
  if (std::ranges::count(uses, FieldUse::value) == 0 && spare != port.fields.end())
    uses[spare - port.fields.begin()] = FieldUse::value;
  return uses;
}

class PortLinkBinder {
 public:
  PortLinkBinder(const Scenario& scenario, const LinkSpec& spec,
                 const std::vector<CellBinding>& cells, Coupled& top)
      : spec_(spec),
        top_(top),
        leaves_cells_(spec.to.is_port),
        end_{scenario.networks[port_end().component].part.name, port_end().variable.text()},
        host_(cells[cell_end().component].plan),
        delay_(spec.delay * scenario.clock.resolution) {}

  PortLinkBinding bind(std::vector<std::filesystem::path>& files) {
    if (spec_.broker || !spec_.blocks.empty() || spec_.every != never || spec_.pushes == false ||
        spec_.time.value_or(TimeRule::latest) != TimeRule::latest)
      refuse(
          "a link with a network passes each value as it comes, so it takes no 'broker', 'map', "
          "'every', 'output' or 'time'");
    Holder port = top_.find_port(end_, !leaves_cells_, port_end().variable.where);
    link_.spec = &spec_;
    PortLinkPlan& plan = link_.plan;
    plan.where = spec_.where;
    plan.slot = slot_of(*host_.setup.info, cell_end().variable.text(), cell_end().variable.where);
    plan.fields = port.fields;
    plan.uses = uses_of(port, variable().name);
    if (value_field().type == Type::text) refuse("cells hold no text");
    leaves_cells_ ? bind_from_cells(files) : bind_to_cells();

    join(std::move(port));
    return std::move(link_);
  }

 private:
  [[noreturn]] void refuse(std::string_view what) const { throw InputError(spec_.where, what); }
  const LinkSpec::End& port_end() const { return leaves_cells_ ? spec_.to : spec_.from; }
  const LinkSpec::End& cell_end() const { return leaves_cells_ ? spec_.from : spec_.to; }
  const Variable& variable() const { return host_.setup.info->variables[link_.plan.slot]; }
  bool has(FieldUse use) const { return std::ranges::count(link_.plan.uses, use) > 0; }
  Variable value_field() const {
    const auto use = std::ranges::find(link_.plan.uses, FieldUse::value);
    return use != link_.plan.uses.end() ? link_.plan.fields[use - link_.plan.uses.begin()]
                                        : Variable{};
  }
  Variable with_units(Variable values) const {
    if (spec_.units) values.traits.units = spec_.units->text();
    return values;
  }

  void bind_from_cells(std::vector<std::filesystem::path>& files) {
    PortLinkPlan& plan = link_.plan;
    const bool names_cell = has(FieldUse::layer) || has(FieldUse::row) || has(FieldUse::col) ||
                            has(FieldUse::x) || has(FieldUse::y);
    if (has(FieldUse::ignored))
      refuse(
          "a link fills only a value, and the fields layer, row, col, x, y and zone; this port has "
          "others");
    if (names_cell && (spec_.space || spec_.zones || has(FieldUse::zone)))
      refuse("this port's messages name a cell, so the link takes no 'space' or 'zones'");
    const bool is_nominal = value_field().type == Type::classes;
    if (!names_cell)
      plan.space = spec_.space.value_or(is_nominal ? SpaceRule::mode : SpaceRule::mean);
    if (plan.space == SpaceRule::nearest ||
        (is_nominal && plan.space && plan.space <= SpaceRule::sum))
      refuse("choose another 'space': a port has no nearest cell, and classes have no sum or mean");
    plan.sample = spec_.sample;
    if (plan.sample == never && host_.setup.info->timing != Timing::stepped &&
        (variable().traits.observed || variable().role == Role::input))
      refuse(
          fmt::format("'{}' changes between the events of its cells; say how often to take it, as "
                      "in 'sample: 10 min'",
                      variable().name));
    Variable values = variable();
    if (spec_.value) {
      link_.value = bind_expression(*spec_.value, values, value_field(), host_, spec_.name);
      values = link_.value->model.info().variables.back();
      values.traits.units = variable().traits.units;
    }
    plan.convert = conversion_between(with_units(values), value_field(), spec_.where);
    link_.zones = bind_zones(spec_.zones, host_, files);
  }

  void bind_to_cells() {
    if (spec_.value || spec_.zones || spec_.sample != never || spec_.space == SpaceRule::sum ||
        has(FieldUse::zone))
      refuse(
          "a message sets the cell that it names, or all cells, so the link takes no 'value', "
          "'zones', 'sample' or 'space: sum'");
    link_.plan.convert = conversion_between(with_units(value_field()), variable(), spec_.where);
  }

  void join(Holder port) {
    port.name = spec_.name;
    link_.plan.port = (leaves_cells_ ? top_.inports() : top_.outports()).size();
    if (leaves_cells_ && std::ranges::count(top_.inports(), port.name, &Holder::name) > 0)
      refuse("this link is given twice; remove one");
    const Coupled::End own{Coupled::self, spec_.name};
    leaves_cells_ ? top_.add_inport(std::move(port)) : top_.add_outport(std::move(port));
    top_.couple(leaves_cells_ ? own : end_, leaves_cells_ ? end_ : own, {}, delay_, spec_.where);
  }

  const LinkSpec& spec_;
  Coupled& top_;
  bool leaves_cells_;
  Coupled::End end_;
  const CellPlan& host_;
  Nanoseconds delay_;
  PortLinkBinding link_;
};

/// A pattern picks a model, by its whole path or that within its component, and all that is in it.
bool picks(const Node& pattern, const std::string& path) {
  const std::string inner = path.substr(path.find('.') + 1);
  return std::ranges::any_of(std::array{pattern.text(), pattern.text() + ".*"},
                             [&](const std::string& glob) {
                               return fnmatch(glob.c_str(), path.c_str(), 0) == 0 ||
                                      fnmatch(glob.c_str(), inner.c_str(), 0) == 0;
                             });
}

void bind_recording(const Scenario& scenario, NetworkBinding& network) {
  const Coupled& top = *network.plan.top;
  for (std::size_t k = 0; k < scenario.networks.size(); ++k) {
    const NetworkSpec& spec = scenario.networks[k];
    network.is_recorded = network.is_recorded || spec.records_states || spec.records_messages;
    for (const Node& pattern : spec.recorded) {
      ModelId id = top.first_of(k);
      while (id < top.first_of(k + 1) && !picks(pattern, path_of(top, id))) ++id;
      if (id < top.first_of(k + 1)) continue;
      pattern.fail(fmt::format("no model in '{}' is named '{}'{}", spec.part.name, pattern.text(),
                               id > top.first_of(k)
                                   ? fmt::format("; the first is {}", path_of(top, top.first_of(k)))
                                   : ""));
    }
  }
  if (!network.is_recorded) return;
  network.plan.tracing = [&scenario, &top](const Member& member) -> std::uint8_t {
    const NetworkSpec& spec = scenario.networks[top.part_holding(member.id())];
    if (!spec.recorded.empty() &&
        std::ranges::none_of(spec.recorded,
                             [path = path_of(top, member.id())](const Node& pattern) {
                               return picks(pattern, path);
                             }))
      return 0;
    return (spec.records_states ? NetworkPlan::traces_states : 0) |
           (spec.records_messages ? NetworkPlan::traces_messages : 0);
  };
}

/// In a JSON scenario a bare number counts the models' own unit.
std::string in_model_units(const std::string& count, const NetworkLoader& loader) {
  const std::map<Nanoseconds, Part>& units = loader.time_units();
  if (units.size() > 1) {
    const auto& [fine, first] = *units.begin();
    const auto& [coarse, second] = *units.rbegin();
    throw InputError(
        second.where,
        fmt::format(
            "'{}' counts in {} and '{}' in {}, so --until {} could mean either; give it a unit",
            second.name, format_duration(coarse), first.name, format_duration(fine), count));
  }
  for (const char* name : {"ns", "us", "ms", "min", "h", "d", "y"}) {
    if (units.contains(*time_unit(name))) return count + " " + name;
  }
  return units.empty()
             ? count
             : fmt::format("{}", *parse_number(count) *
                                     static_cast<double>(units.begin()->first / one_second));
}

}  // namespace

NetworkBinding bind_network(const Scenario& scenario, const std::vector<CellBinding>& cells,
                            NetworkLoader& loader) {
  const std::filesystem::path folder = scenario.file.parent_path();
  const auto top = std::make_shared<Coupled>(scenario.file.stem().string());
  for (const NetworkSpec& spec : scenario.networks) top->add_part(loader.load(spec.part, folder));
  for (const CouplingDescription& coupling : scenario.couplings) {
    for (const std::string& name : {coupling.from.part, coupling.to.part}) {
      if (std::ranges::count(scenario.components, name, &ComponentSpec::name) > 0)
        throw InputError(
            coupling.where,
            fmt::format("'{}' has a grid, so it is joined under 'links', not 'couplings'", name));
    }
  }
  loader.couple(*top, scenario.couplings, folder);
  for (const auto& [unit, part] : loader.time_units()) {
    if (unit >= scenario.clock.resolution) break;
    throw InputError(part.where, fmt::format("'{}' counts in {}, which cannot be reconciled with "
                                             "ticks of {}; set a finer 'resolution' under 'time'",
                                             part.name, format_duration(unit),
                                             format_duration(scenario.clock.resolution)));
  }
  NetworkBinding network;
  for (const LinkSpec& spec : scenario.port_links)
    (spec.to.is_port ? network.from_cells : network.to_cells)
        .push_back(PortLinkBinder(scenario, spec, cells, *top).bind(network.files));
  network.plan = {top, scenario.seed, scenario.clock.resolution, scenario.clock.loop_limit};
  bind_recording(scenario, network);
  return network;
}

Node scenario_around(const std::filesystem::path& file, const NetworkLoader& loader,
                     const NetworkLoader::Definition& model, const std::string& until) {
  const bool is_json = model.form == NetworkForm::json;
  const Node origin{.where = {file.string()}};
  Node time =
      map_at(origin, "time",
             {scalar_at({.where = {"--until"}}, "end",
                        is_json && parse_number(until) ? in_model_units(until, loader) : until)});
  if (is_json) time.children.push_back(scalar_at(origin, "includes_end", "false"));
  if (!loader.time_units().empty() && loader.time_units().begin()->first < *time_unit("ms"))
    time.children.push_back(scalar_at(origin, "resolution", "1 ns"));
  std::string name = model.name.empty() ? "top" : model.name.substr(0, 100);
  std::ranges::replace_if(
      name,
      [](unsigned char letter) {
        return letter < 0x80 && std::isalnum(letter) == 0 && letter != '-' && letter != ' ';
      },
      '_');
  const Node component =
      map_at(origin, name, {scalar_at(origin, "model", "./" + file.filename().string())});
  return map_at(
      origin, "",
      {scalar_at(origin, "terrane", "1"), time, map_at(origin, "components", {component})});
}

}  // namespace terrane
