#include "serve/run_view.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/raster/grids.hpp"
#include "io/results/results_folder.hpp"
#include "io/results/run_report.hpp"
#include "io/results/totals.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {

RunView::RunView(std::vector<fs::path> folders, Holds holds) : folders_(std::move(folders)) {
  const fs::path example = folders_.front() / "example.yaml";
  if (holds == Holds::results) add_traces();
  if (holds == Holds::example && fs::exists(example)) add_scenario(example);
  if (const fs::path kept = folders_.front() / warnings_name; fs::exists(kept)) add_warnings(kept);
}

void RunView::add_traces() {
  const fs::path& folder = folders_.front();
  const StoredRun run = read_report(folder);
  for (const std::string& name : traced_components(folder))
    grids_.try_emplace(name, trace_path(folder, name), run.terrain_for(name),
                       agents_path(folder, name));
  warnings_ = run.warnings;
  with_totals_ = components_with(totals_path, folder);
}

/// They stand in for those of run.json. A visualization may have an upload of that name, in any
/// form.
void RunView::add_warnings(const fs::path& file) {
  try {
    warnings_ = load_json(file).get<std::vector<std::string>>();
  } catch (const Json::exception&) {
    warnings_.push_back(fmt::format("{}: warning: it is not a list of texts", warnings_name));
  }
}

void RunView::add_scenario(const fs::path& file) {
  const Scenario scenario = read_scenario(file, {});
  for (const ComponentSpec& component : scenario.components) {
    std::optional<MapFileSpec> terrain;
    for (const auto& data : component.data) {
      const auto* map = std::get_if<MapFileSpec>(&data.source);
      const auto* plain = std::get_if<PlainSpec>(&data.source);
      if (data.name != "elevation") continue;
      if (map != nullptr) terrain = *map;
      if (plain != nullptr && fs::is_regular_file(plain->as_file))
        terrain = MapFileSpec{data.where, plain->as_file};
    }
    grids_.try_emplace(component.name, make_grid(scenario.grids[component.grid]), terrain);
  }
}

std::map<std::string, fs::path> RunView::files() const {
  constexpr std::array names{"structure.json", "messages.log", "visualization.json",
                             "experiment.json"};
  std::map<std::string, fs::path> found;
  for (const fs::path& folder : folders_) {
    for (const fs::path& one : files_in(folder)) {
      if (one.extension() == ".geojson" || one.extension() == ".png" ||
          std::ranges::count(names, one.filename()) > 0)
        found.emplace(one.filename(), one);
    }
  }
  return found;
}

fs::path RunView::file(const std::string& name) const {
  const std::map<std::string, fs::path> known = files();
  if (!known.contains(name))
    throw Refusal(Status::not_found, fmt::format("there is no file {}", name));
  return known.at(name);
}

Json RunView::describe() {
  const std::map<std::string, fs::path> known = files();
  Json json{{"grids", Json::array()},
            {"files", Json::array()},
            {"frames", known.contains("structure.json") ? log().frames() : 0},
            {"has_totals", !with_totals_.empty()},
            {"warnings", warnings_}};
  for (const auto& [name, path] : known) json["files"].push_back(name);
  for (const auto& [name, tiles] : grids_)
    json["grids"].emplace_back(tiles.describe())["name"] = name;
  return json;
}

GridTiles& RunView::grid(const std::string& component) {
  if (!grids_.contains(component))
    throw Refusal(Status::not_found, fmt::format("there is no grid '{}'", component));
  return grids_.at(component);
}

const MessageLog& RunView::log() {
  const std::lock_guard lock(indexing_);
  return log_ ? *log_ : log_.emplace(file("structure.json"), file("messages.log"));
}

Json RunView::totals() const {
  Json all = Json::array();
  for (const std::string& name : with_totals_) {
    for (const TotalSeries& series : read_totals(totals_path(folders_.front(), name)))
      all.push_back({{"component", name},
                     {"total", series.total},
                     {"zone", series.zone},
                     {"points", series.points}});
  }
  return all;
}

std::shared_ptr<RunView> RunViews::of(const std::vector<fs::path>& folders, RunView::Holds holds) {
  constexpr std::size_t most_kept = 16;
  std::error_code ignored;
  Kept wanted{folders.front(), fs::last_write_time(folders.front(), ignored), nullptr};
  const std::lock_guard lock(mutex_);
  if (const auto known = std::ranges::find(kept_, wanted.folder, &Kept::folder);
      known != kept_.end()) {
    if (known->changed == wanted.changed) wanted.view = known->view;
    kept_.erase(known);
  }
  if (!wanted.view) wanted.view = std::make_shared<RunView>(folders, holds);
  if (kept_.size() == most_kept) kept_.pop_front();
  return kept_.emplace_back(wanted).view;
}

}  // namespace terrane::serve
