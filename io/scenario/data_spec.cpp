#include "io/scenario/data_spec.hpp"

#include <fmt/format.h>

namespace terrane {
namespace {

std::optional<double> nodata_of(const Node& node) {
  const Node* found = node.find("nodata");
  return found != nullptr ? std::optional(found->number()) : std::nullopt;
}

using Keys = std::vector<std::string>;

Keys operator+(Keys first, const Keys& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

Keys raster_keys() {
  return {"units", "crs", "variable", "select", "resample", "nodata", "gaps", "zone"};
}
Keys vector_keys() { return {"layer", "attribute", "value"}; }
Keys rule_keys() { return {"interpolate", "sample", "accumulated", "restarts"}; }

Nanoseconds zone_of(const Node& node) {
  const Node* given = node.find("zone");
  const std::optional<Nanoseconds> zone = given != nullptr ? parse_zone(given->text()) : 0;
  if (!zone) given->must_be("an offset such as -06:00, or a name such as MDT");
  return *zone;
}

SeriesRules read_rules(const Node& node, const Scenario& scenario) {
  SeriesRules rules{zone_of(node)};
  if (const Node* way = node.find("interpolate"))
    rules.interpolates = way->choice({"none", "linear"}) == 1;
  if (const Node* sample = node.find("sample")) {
    if (!rules.interpolates) sample->fail("'sample' needs 'interpolate: linear'");
    scenario.clock.interval(*sample);
    rules.sample = sample->duration();
  }
  if (const Node* accumulated = node.find("accumulated"))
    rules.is_accumulated = accumulated->boolean();
  if (const Node* restarts = node.find("restarts")) {
    if (!rules.is_accumulated) restarts->fail("'restarts' needs 'accumulated: true'");
    rules.restarts = restarts->text() == "never" ? infinity : restarts->duration();
    if (rules.restarts == 0) restarts->must_be("longer than 0, or 'never'");
  }
  return rules;
}

SeriesSpec read_series_spec(const Node& node, const Scenario& scenario) {
  node.allow(Keys{"file", "column", "time", "format", "zone", "units", "nodata", "where"} +
             rule_keys());
  return {node.where,
          scenario.resolve(node.at("file")),
          node.at("column").text(),
          node.text_at("time"),
          node.text_at("format"),
          node.text_at("units"),
          nodata_of(node),
          node.copy_at("where").value_or(Node{}),
          read_rules(node, scenario),
          node.find("zone") != nullptr};
}

MapFileSpec read_map_file_spec(const Node& node, const Scenario& scenario) {
  constexpr int most_bands = 1 << 20;
  MapFileSpec spec{.where = node.where,
                   .file = node.find("files") != nullptr ? "" : scenario.resolve(node.at("file")),
                   .units = node.text_at("units"),
                   .crs = node.text_at("crs"),
                   .variable = node.text_at("variable"),
                   .select = node.copy_at("select").value_or(Node{}),
                   .nodata = nodata_of(node),
                   .gaps = node.copy_at("gaps"),
                   .zone = zone_of(node),
                   .start = scenario.clock.start,
                   .layer = node.text_at("layer"),
                   .attribute = node.text_at("attribute"),
                   .value = node.copy_at("value")};
  if (const Node* band = node.find("band"))
    spec.band = static_cast<int>(band->integer(1, most_bands));
  if (const Node* resample = node.find("resample")) {
    spec.resample = Resampling(resample->choice({"nearest", "mode", "mean", "sum", "bilinear"}));
  }
  if (spec.value && !spec.attribute.empty()) node.fail("give 'value' or 'attribute', not both");
  return spec;
}

StackSpec read_stack_spec(const Node& node, const Scenario& scenario) {
  const Node* files = node.find("files");
  node.allow((files != nullptr ? Keys{"files", "band"} : Keys{"file"}) + Keys{"every", "times"} +
             raster_keys() + rule_keys());
  StackSpec spec{.raster = read_map_file_spec(node, scenario), .rules = read_rules(node, scenario)};
  if (files != nullptr) {
    for (const Node& file : files->one_or_more()) spec.files.push_back(scenario.resolve(file));
    if (spec.files.empty()) files->must_be("a pattern such as rain_%Y%m%d.tif, or a list of files");
  }
  if (const Node* every = node.find("every")) {
    if (node.find("times") != nullptr) every->fail("give 'every' or 'times', not both");
    scenario.clock.interval(*every);
    spec.every = every->duration();
  }
  if (const Node* times = node.find("times")) spec.times = times->items();
  return spec;
}

}  // namespace

DataSpec read_data_spec(const Node& node, const Scenario& scenario) {
  const auto with = [&](auto source) { return DataSpec{node.key, node.where, std::move(source)}; };
  if (node.is_scalar()) return with(PlainSpec{node, scenario.resolve(node)});
  if (!node.is_map()) node.must_be("a value, a file, or a map such as {points: [[x, y]]}");

  node.allow(Keys{"file", "files", "band", "every", "times", "column", "time", "format", "where",
                  "cells", "points", "expression"} +
             raster_keys() + vector_keys() + rule_keys());
  const auto has = [&](const char* key) { return node.find(key) != nullptr; };
  if (has("expression")) {
    node.allow({"expression"});
    return with(ExpressionSpec{node.at("expression")});
  }
  if (has("files") || has("every") || has("times")) return with(read_stack_spec(node, scenario));
  if (has("column") || has("time")) return with(read_series_spec(node, scenario));
  if (has("file") && (has("interpolate") || has("accumulated")))
    return with(read_stack_spec(node, scenario));
  if (has("file")) {
    node.allow(Keys{"file", "band"} + raster_keys() + vector_keys());
    return with(read_map_file_spec(node, scenario));
  }
  if (has("cells") || has("points")) {
    node.allow({"cells", "points", "crs", "value", "units"});
    return with(PlacesSpec{node.copy_at("cells").value_or(Node{}),
                           node.copy_at("points").value_or(Node{}), node.text_at("crs"),
                           node.copy_at("value"), node.text_at("units")});
  }
  if (!has("value"))
    node.fail(fmt::format("'{}' needs one of file, files, points, cells, expression and value",
                          node.key));
  node.allow({"value", "units"});
  return with(PlainSpec{node.at("value"), {}, node.text_at("units")});
}

}  // namespace terrane
