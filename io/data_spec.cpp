#include "io/data_spec.hpp"

#include <fmt/format.h>

namespace terrane {
namespace {

std::optional<double> nodata_of(const Node& node) {
  const Node* found = node.find("nodata");
  return found != nullptr ? std::optional(found->number()) : std::nullopt;
}

SeriesSpec read_series_spec(const Node& node, const Scenario& scenario) {
  node.allow({"file", "column", "time", "format", "zone", "units", "nodata", "where"});
  const std::optional<Nanoseconds> zone =
      parse_zone(node.find("zone") != nullptr ? node.at("zone").text() : "UTC");
  if (!zone) node.at("zone").must_be("an offset such as -06:00, or a name such as MDT");
  return {node.where,
          scenario.resolve(node.at("file")),
          node.at("column").text(),
          node.text_at("time"),
          node.text_at("format"),
          node.text_at("units"),
          nodata_of(node),
          node.copy_at("where").value_or(Node{}),
          {.zone = *zone},
          node.find("zone") != nullptr};
}

MapFileSpec read_map_file_spec(const Node& node, const Scenario& scenario) {
  constexpr int most_bands = 1 << 20;
  MapFileSpec spec{.where = node.where,
                   .file = node.find("files") != nullptr ? "" : scenario.resolve(node.at("file")),
                   .units = node.text_at("units"),
                   .crs = node.text_at("crs"),
                   .variable = node.text_at("variable"),
                   .nodata = nodata_of(node),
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
  std::vector<std::string> keys{files != nullptr ? "files" : "file",
                                "every",
                                "times",
                                "units",
                                "variable",
                                "resample",
                                "nodata"};
  if (files != nullptr) keys.emplace_back("band");
  node.allow(keys);
  StackSpec spec{read_map_file_spec(node, scenario)};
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

  node.allow({"file",      "units", "band",       "variable", "resample", "nodata", "layer",
              "attribute", "value", "column",     "time",     "format",   "zone",   "cells",
              "points",    "crs",   "expression", "files",    "every",    "times",  "where"});
  const auto has = [&](const char* key) { return node.find(key) != nullptr; };
  if (has("expression")) {
    node.allow({"expression"});
    return with(ExpressionSpec{node.at("expression")});
  }
  if (has("files") || has("every") || has("times")) return with(read_stack_spec(node, scenario));
  if (has("column") || has("time")) return with(read_series_spec(node, scenario));
  if (has("file")) {
    node.allow({"file", "units", "band", "variable", "resample", "nodata", "layer", "attribute",
                "value", "crs"});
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
