#include "io/results/run_report.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>

#include "core/version.hpp"
#include "io/text/archive.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

using Json = nlohmann::ordered_json;

/// JSON has no infinity, and reals that are whole read better without a point.
Json number_json(double value) {
  if (!std::isfinite(value)) return fmt::format("{}", value);
  return value == std::trunc(value) && std::abs(value) < 0x1p53
             ? Json(static_cast<std::int64_t>(value))
             : Json(value);
}

Json node_json(const Node& node) {
  if (node.is_scalar()) {
    if (node.scalar == "true" || node.scalar == "false") return node.scalar == "true";
    const Json number = Json::parse(node.scalar, nullptr, /*allow_exceptions=*/false);
    return number.is_number() ? number : Json(node.scalar);
  }
  Json json = node.is_map() ? Json::object() : (node.is_list() ? Json::array() : Json());
  for (const Node& child : node.children) {
    (node.is_map() ? json[child.key] : json.emplace_back()) = node_json(child);
  }
  return json;
}

Json shape_json(Index shape, int dimensions) {
  const std::array sides{shape.layer, shape.row, shape.col};
  return std::vector(sides.end() - dimensions, sides.end());
}

Json component_json(const ComponentReport& component) {
  const CellPlan& plan = *component.plan;
  const Grid& grid = plan.setup.grid;
  Json json{{"model", plan.setup.info->about.name}, {"backend", component.backend}};
  if (const auto& summary = component.summary) {
    json["internal"] = summary->transitions.internal;
    json["external"] = summary->transitions.external;
    json["digest"] = fmt::format("{:016x}", summary->digest);
    json["active_cells"] = summary->active_cells;
    if (summary->agents) json["agents"] = *summary->agents;
    if (summary->lookahead.value_or(never) != never) {
      json["lookahead_seconds"] = TimeScale(plan.resolution).units(*summary->lookahead);
    }
  }
  json["parameters"] = Json::object();
  for (std::size_t k = 0; k < plan.setup.parameters.size(); ++k) {
    json["parameters"][std::string(plan.setup.info->parameters[k].name)] =
        number_json(plan.setup.parameters[k]);
  }
  json["grid"] = {{"shape", shape_json(grid.shape, grid.dimensions)},
                  {"bounds", {grid.west, grid.south(), grid.east(), grid.north}},
                  {"cell", {grid.cell_width, grid.cell_height}},
                  {"crs", grid.crs.empty() ? Json() : Json(grid.crs)}};
  json["tile"] = shape_json(plan.tile_shape, grid.dimensions);
  json["partition"] = component.sharing == Sharing::blocks ? "blocks" : "scattered";
  return json;
}

Json network_json(const NetworkReport& network) {
  Json json{{"model", network.model},
            {"backend", network.backend},
            {"atomics", network.part->count * network.part->size()}};
  if (!network.summary) return json;
  json["internal"] = network.summary->transitions.internal;
  json["external"] = network.summary->transitions.external;
  json["digest"] = fmt::format("{:016x}", network.summary->digest);
  for (const auto& [name, total] : network.summary->totals)
    json[json.contains(name) ? "total_" + name : name] = number_json(total);
  return json;
}

Json link_json(const LinkReport& link, const Scenario& scenario) {
  const auto end = [&](const LinkSpec::End& side) {
    return scenario.components[side.component].name + "." + side.variable.scalar;
  };
  Json json{{"from", end(link.spec->from)},
            {"to", end(link.spec->to)},
            {"deliveries", link.summary.deliveries}};
  if (const auto& ledger = link.summary.ledger) {
    json["sent"] = number_json(ledger->sent);
    json["arrived"] = number_json(ledger->arrived);
    json["outside"] = number_json(ledger->sent - ledger->arrived);
  }
  return json;
}

/// The scenario with its overrides and its defaults.
Json scenario_json(const RunReport& report) {
  const Scenario& scenario = *report.scenario;
  Json json = node_json(scenario.source);
  json["seed"] = scenario.seed;
  json["time"]["resolution"] = format_duration(scenario.clock.resolution);
  if (report.start) json["time"]["start"] = format_date_time(*report.start);
  return json;
}

Json identity_json(const RunReport& report) {
  Json json{{"scenario_file",
             std::filesystem::absolute(report.scenario->file).lexically_normal().string()},
            {"scenario", scenario_json(report)},
            {"inputs", Json::array()},
            {"indirect_inputs", Json::array()}};
  for (const InputHash& input : report.inputs) {
    json[input.is_indirect ? "indirect_inputs" : "inputs"].push_back(
        {{"file", std::filesystem::absolute(input.file).lexically_normal().string()},
         {"bytes", input.bytes},
         {"hash", fmt::format("{:016x}", input.hash)}});
  }
  return json;
}

/// The settings that bear on the results, by their dotted paths. Files go by their names alone, so
/// a folder may move.
std::multimap<std::string, std::string> settings_of(Json identity, bool with_indirect) {
  Json& scenario = identity.at("scenario");
  scenario.erase("checkpoint");
  scenario.erase("balance");
  scenario.at("time").erase("end");
  const std::filesystem::path own = identity.at("scenario_file").get<std::string>();
  bool is_own_model = false;
  for (Json& component : scenario.at("components")) {
    component.erase("tile");
    component.erase("partition");
    is_own_model = is_own_model || component.at("model") == "./" + own.filename().string();
  }
  std::multimap<std::string, std::string> settings;
  const nlohmann::json flat = nlohmann::json(scenario).flatten();
  for (const auto& [pointer, value] : flat.items()) {
    std::string path = pointer.substr(1);
    std::ranges::replace(path, '/', '.');
    settings.emplace(path, value.dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  for (const Json& input : identity.at("inputs")) {
    const std::filesystem::path file = input.at("file").get<std::string>();
    if (file != own || is_own_model)
      settings.emplace("~" + file.filename().string(), input.at("hash"));
  }
  for (const Json& input : with_indirect ? identity.at("indirect_inputs") : Json::array()) {
    const std::filesystem::path file = input.at("file").get<std::string>();
    settings.emplace("~" + file.filename().string(), input.at("hash"));
  }
  return settings;
}

std::optional<MapFileSpec> terrain_of(const Json& report, const std::string& component) {
  const Json& source = report.at("scenario").at("components").at(component);
  if (!source.contains("data") || !source["data"].contains("elevation")) return std::nullopt;
  Json elevation = source["data"]["elevation"];
  if (elevation.is_string()) elevation = Json{{"file", elevation}};
  if (!elevation.contains("file") || elevation.contains("column")) return std::nullopt;
  const std::filesystem::path scenario = report.at("scenario_file").get<std::string>();
  MapFileSpec spec{Location(), scenario.parent_path() / elevation["file"].get<std::string>()};
  spec.units = elevation.value("units", "");
  spec.variable = elevation.value("variable", "");
  if (elevation.contains("crs"))
    spec.crs = elevation["crs"].is_string() ? elevation["crs"].get<std::string>()
                                            : elevation["crs"].dump();
  if (elevation.contains("select")) spec.select = parse_yaml(elevation["select"].dump(), "");
  if (elevation.contains("band")) spec.band = elevation["band"].get<int>();
  if (elevation.contains("nodata")) spec.nodata = elevation["nodata"].get<double>();
  return spec;
}

}  // namespace

std::string identity_of(const RunReport& report) {
  return identity_json(report).dump(-1, ' ', false, Json::error_handler_t::replace);
}

std::optional<std::string> change_between(const std::string& earlier_identity,
                                          const std::string& identity) {
  const Json earlier = Json::parse(earlier_identity);
  // The first release did not look behind the files that a scenario names.
  const bool with_indirect = earlier.contains("indirect_inputs");
  const auto before = settings_of(earlier, with_indirect);
  const auto now = settings_of(Json::parse(identity), with_indirect);
  const auto value_in = [](const auto& settings, const std::string& key) {
    return settings.contains(key) ? settings.find(key)->second : "not given";
  };
  for (const auto& [these, those] : {std::pair(&now, &before), {&before, &now}}) {
    for (const auto& setting : *these) {
      const auto [first, last] = those->equal_range(setting.first);
      if (std::find(first, last, setting) != last) continue;
      if (setting.first.starts_with('~'))
        return fmt::format("the file {} has changed", setting.first.substr(1));
      return fmt::format("{} was {} and is now {}", setting.first, value_in(before, setting.first),
                         value_in(now, setting.first));
    }
  }
  return std::nullopt;
}

void write_report(const std::filesystem::path& folder, const RunReport& report) {
  const Clock& clock = report.scenario->clock;
  Json json{
      {"terrane", report_format},
      {"version", program_version},
      {"status", report.error.empty() ? (report.stopped_at ? "stopped" : "finished") : "failed"},
      {"ranks", report.ranks.size()},
      {"windows", report.windows},
      {"reductions", report.reductions},
      {"critical_path", report.critical_path},
      {"rebalances", report.rebalances},
      {"oversubscribed", report.is_oversubscribed},
      {"end_tick", clock.end},
      {"resumed_from",
       report.resumed_from ? number_json(clock.seconds(*report.resumed_from)) : Json()},
      {"seconds",
       {{"setup", report.seconds.setup},
        {"simulate", report.seconds.simulate},
        {"write", report.seconds.write}}}};
  if (!report.error.empty()) json["error"] = report.error;
  if (report.stopped_at) json["stopped_at"] = number_json(clock.seconds(*report.stopped_at));
  if (report.checkpoints.count > 0)
    json["checkpoints"] = {{"count", report.checkpoints.count},
                           {"bytes", report.checkpoints.bytes},
                           {"seconds", report.checkpoints.seconds}};
  json["warnings"] = report.warnings;
  for (const ComponentReport& component : report.components) {
    json["components"][component.plan->name] = component_json(component);
  }
  for (const NetworkReport& network : report.networks)
    json["components"][network.part->name] = network_json(network);
  for (const LinkReport& link : report.links)
    json["links"].push_back(link_json(link, *report.scenario));
  json.update(identity_json(report));
  for (const RankReport& rank : report.ranks) {
    json["by_rank"].push_back({{"busy_seconds", rank.busy_seconds},
                               {"waiting_seconds", rank.traffic.waiting_seconds},
                               {"halo_seconds", rank.traffic.halo_seconds},
                               {"transitions", rank.work},
                               {"peak_memory_bytes", rank.peak_bytes},
                               {"messages_sent", rank.traffic.messages},
                               {"bytes_sent", rank.traffic.bytes}});
  }
  write_text(folder / report_name, json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n');
}

std::optional<MapFileSpec> StoredRun::terrain_for(const std::string& component) const {
  auto found = components.find(component);
  if (found == components.end() || !found->second.terrain) {
    found = std::ranges::find_if(
        components, [](const auto& other) { return other.second.terrain.has_value(); });
  }
  std::error_code ignored;
  // Results are often looked at far from their inputs.
  if (found == components.end()) return std::nullopt;
  const std::filesystem::path& file = found->second.terrain->file;
  return std::filesystem::exists(file, ignored) || archive_of(file) ? found->second.terrain
                                                                    : std::nullopt;
}

StoredRun read_report(const std::filesystem::path& folder) {
  constexpr std::uintmax_t largest = 1 << 30;
  constexpr int deepest = 100;
  const std::filesystem::path file = folder / report_name;
  StoredRun run;
  if (!std::filesystem::exists(file)) return run;
  const Location where{file.string()};
  try {
    const Json json =
        Json::parse(read_text(file, largest), [&](int depth, Json::parse_event_t, Json&) {
          return depth < deepest ? true
                                 : throw InputError(where, "it is nested too deep to be Terrane's");
        });
    if (json.at("terrane").get<int>() > report_format) {
      throw InputError(where, "a newer Terrane wrote these results; upgrade to read them");
    }
    run.status = json.at("status");
    Json identity{{"scenario_file", json.at("scenario_file")},
                  {"scenario", json.at("scenario")},
                  {"inputs", json.at("inputs")}};
    if (json.contains("indirect_inputs")) identity["indirect_inputs"] = json["indirect_inputs"];
    run.identity = identity.dump();
    run.warnings = json.value("warnings", std::vector<std::string>());
    if (json.contains("end_tick")) run.end = json.at("end_tick").get<Tick>();
    for (const auto& [name, component] : json.at("components").items()) {
      if (name.find('/') != std::string::npos)
        throw InputError(where, "it names a component that Terrane would not");
      run.components[name] = {component.value("digest", ""), terrain_of(json, name)};
    }
  } catch (const Json::exception& error) {
    throw InputError(where,
                     fmt::format("this is not a whole run.json of Terrane's ({})", error.what()));
  }
  return run;
}

}  // namespace terrane
