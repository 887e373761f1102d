#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "io/export/chart.hpp"
#include "io/export/devs_log.hpp"
#include "io/export/picture.hpp"
#include "io/export/raster_export.hpp"
#include "io/results/columns.hpp"
#include "io/results/results_folder.hpp"
#include "io/results/run_report.hpp"
#include "io/results/totals.hpp"
#include "io/text/json.hpp"
#include "io/workflow/feature_export.hpp"
#include "launch/commands/commands.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

std::string extension_of(const std::string& format) {
  if (format == "geotiff") return ".tif";
  if (format == "image" || format == "plot") return ".png";
  if (format == "asc" || format == "png" || format == "gif" || format == "csv") return "." + format;
  throw InputError(fmt::format("--to: there is no format '{}'; {}", format,
                               suggestion(format, {"geotiff", "asc", "image", "png", "gif", "plot",
                                                   "csv", "devs-log", "web", "geojson", "gpkg"})));
}

std::vector<std::string> chosen_components(const ExportOptions& options, decltype(trace_path)* kind,
                                           std::string_view what) {
  std::vector<std::string> names = components_with(kind, options.folder);
  const Location where{options.folder.string()};
  if (names.empty()) throw InputError(where, fmt::format("this run recorded no {}", what));
  if (options.component.empty()) return names;
  if (std::ranges::count(names, options.component) > 0) return {options.component};
  throw InputError(where, fmt::format("there are no {} of '{}'; {}", what, options.component,
                                      suggestion(options.component, names)));
}

std::vector<std::size_t> chosen_frames(const TraceReader& trace, const TraceVariable& variable,
                                       const ExportOptions& options) {
  const Location where{trace.file().string()};
  const std::vector<double>& times = trace.times();
  if (times.empty()) throw InputError(where, "the run ended before its first frame");
  const std::size_t last = times.size() - 1;
  if (options.time.empty()) {
    if (!variable.framed || (options.format != "geotiff" && options.format != "gif")) return {last};
    std::vector<std::size_t> all(times.size());
    std::iota(all.begin(), all.end(), 0);
    return all;
  }
  const std::optional<Nanoseconds> wanted = parse_duration(options.time);
  if (!wanted)
    throw InputError(
        fmt::format("--time takes a duration such as '90 min', not '{}'", options.time));
  const auto seconds = static_cast<double>(*wanted / one_second);
  const auto distance = [&](double time) { return std::abs(time - seconds); };
  const std::size_t nearest =
      variable.framed ? std::ranges::min_element(times, {}, distance) - times.begin() : last;
  if (distance(times[nearest]) <= 1e-9 * seconds) return {nearest};
  throw InputError(where, fmt::format("'{}' has no frame at {}; the nearest is at {} s",
                                      variable.name, options.time, times[nearest]));
}

std::vector<std::int64_t> chosen_layers(const TraceReader& trace, const ExportOptions& options) {
  const std::int64_t count = trace.grid().shape.layer;
  const std::int64_t first = options.layer.value_or(0);
  if (first < 0 || first >= count) {
    throw InputError(Location{trace.file().string()},
                     fmt::format("there is no layer {}; they go from 0 to {}", first, count - 1));
  }
  std::vector<std::int64_t> layers(options.layer || options.format != "geotiff" ? 1 : count);
  std::iota(layers.begin(), layers.end(), first);
  return layers;
}

std::optional<MapFileSpec> chosen_terrain(const TraceReader& trace, const ExportOptions& options) {
  if (!options.terrain.empty()) return MapFileSpec{Location(), options.terrain};
  if (trace.grid().crs.empty()) return std::nullopt;
  return read_report(options.folder).terrain_for(trace.file().stem());
}

void make_way(const fs::path& file, const fs::path& source, const ExportOptions& options) {
  std::error_code error;
  if (fs::equivalent(file, source, error) ||
      fs::equivalent(file, options.folder / report_name, error)) {
    throw InputError(Location{file.string()}, "this is one of the results; choose another name");
  }
  if (file.has_parent_path() && !fs::is_directory(file.parent_path()) &&
      !fs::create_directories(file.parent_path(), error)) {
    throw InputError(Location{file.string()}, "cannot make its folder: " + error.message());
  }
}

void write(const Excerpt& excerpt, const fs::path& file, const ExportOptions& options) {
  make_way(file, excerpt.trace.file(), options);
  if (options.format == "gif")
    return write_animation(excerpt, chosen_terrain(excerpt.trace, options), file);
  if (options.format == "geotiff") return write_geotiff(excerpt, file);
  if (options.format == "asc") return write_ascii_grid(excerpt, file);
  if (options.format == "image") return write_image(excerpt, file);
  write_picture(excerpt, chosen_terrain(excerpt.trace, options), file);
}

std::vector<fs::path> export_agents(const ExportOptions& options, bool into_folder) {
  std::vector<fs::path> files;
  for (const std::string& name : chosen_components(options, agents_path, "agents or events")) {
    if (!into_folder && !files.empty()) break;
    make_way(
        files.emplace_back(into_folder ? options.target / (name + "_agents.csv") : options.target),
        agents_path(options.folder, name), options);
    write_csv(ColumnReader(agents_path(options.folder, name)), files.back());
  }
  return files;
}

fs::path recorded_events(const ExportOptions& options) {
  components_with(trace_path, options.folder);
  if (!fs::exists(events_path(options.folder)))
    throw InputError(Location{options.folder.string()}, "this run recorded no events");
  return events_path(options.folder);
}

/// Events come first, unless a component with agents is named.
std::vector<fs::path> export_tables(const ExportOptions& options, bool into_folder) {
  const std::vector<std::string> with_agents = components_with(agents_path, options.folder);
  if (!fs::exists(events_path(options.folder)) ||
      std::ranges::count(with_agents, options.component) > 0)
    return export_agents(options, into_folder);
  std::vector files{into_folder ? options.target / "events.csv" : options.target};
  make_way(files.front(), events_path(options.folder), options);
  write_events_csv(EventsReader(events_path(options.folder)), files.front());
  if (into_folder && !with_agents.empty() && options.component.empty())
    std::ranges::copy(export_agents(options, true), std::back_inserter(files));
  return files;
}

/// The layers that a run read its instances from, and those that a workflow left beside its
/// scenario.
std::vector<std::string> features_of_run(const fs::path& folder) {
  const Node report = read_json(folder / report_name);
  const auto is_layer = [](const fs::path& file) {
    return std::ranges::count(std::array{".geojson", ".gpkg", ".shp", ".csv"}, file.extension()) >
               0 &&
           fs::exists(file);
  };
  std::set<std::string> files;
  for (const Node& input : report.at("inputs").items()) {
    if (is_layer(input.at("file").text())) files.insert(input.at("file").text());
  }
  const fs::path scenario = report.at("scenario_file").text();
  std::error_code ignored;
  for (const auto& entry : fs::directory_iterator(
           scenario.extension() == ".json" ? scenario.parent_path() : "", ignored)) {
    if (entry.path().extension() == ".geojson") files.insert(entry.path());
  }
  return {files.begin(), files.end()};
}

std::vector<fs::path> export_features(const ExportOptions& options, bool into_folder) {
  const EventsReader events(recorded_events(options));
  const std::string extension = options.format == "geojson" ? ".geojson" : ".gpkg";
  const fs::path file = into_folder ? options.target / ("states" + extension) : options.target;
  if ((file.extension() == ".gpkg") != (extension == ".gpkg"))
    throw InputError("-o: the name of a GeoPackage, and no other, ends in .gpkg");
  gis::FeatureJoin join{options.features, options.id_field, options.features.empty()};
  if (join.are_guesses) join.files = features_of_run(options.folder);
  std::error_code ignored;
  if (join.are_guesses)
    std::erase_if(join.files, [&](const std::string& source) {
      return fs::path(source).stem() == "states" && fs::equivalent(source, file, ignored);
    });
  if (!options.time.empty())
    join.at = Clock{events.outline().resolution}.ticks(
        scalar_at({.where = {"--time"}}, "time", options.time).duration());
  make_way(file, events_path(options.folder), options);
  gis::export_features(events, join, file);
  return {file};
}

std::vector<fs::path> export_log(const ExportOptions& options) {
  const EventsReader events(recorded_events(options));
  make_way(options.target / "messages.log", {}, options);
  return write_devs_log(events, options.target, options.steps);
}

/// What the viewer reads of a network: its log, and its layers in degrees.
std::vector<fs::path> export_for_web(const ExportOptions& options) {
  std::vector<fs::path> files = export_log(options);
  for (const std::string& source : features_of_run(options.folder))
    std::ranges::copy(gis::export_layers(source, options.target), std::back_inserter(files));
  return files;
}

/// A chart for each name of a total, with a line for each component and zone that has it.
std::vector<fs::path> export_plots(const ExportOptions& options, bool into_folder) {
  std::vector<std::string> known;
  std::map<std::string, std::vector<ChartLine>> lines;
  for (const std::string& name : chosen_components(options, totals_path, "totals")) {
    for (TotalSeries& series : read_totals(totals_path(options.folder, name))) {
      if (!lines.contains(series.total)) known.push_back(series.total);
      lines[series.total].push_back(
          {series.zone.empty() ? name : name + ", " + series.zone, std::move(series.points)});
    }
  }
  if (!options.variable.empty() && !lines.contains(options.variable)) {
    throw InputError(Location{options.folder.string()},
                     fmt::format("there is no total '{}'; {}", options.variable,
                                 suggestion(options.variable, known)));
  }
  std::vector<fs::path> files;
  for (const std::string& total :
       options.variable.empty() ? known : std::vector{options.variable}) {
    if (!into_folder && !files.empty()) break;
    std::string stem = total;
    std::ranges::replace(stem, '/', '_');
    make_way(files.emplace_back(into_folder ? options.target / (stem + ".png") : options.target),
             {}, options);
    write_chart(total, lines[total], files.back());
  }
  return files;
}

}  // namespace

std::vector<fs::path> export_command(const ExportOptions& options) {
  if (options.format == "devs-log") return export_log(options);
  if (options.format == "web") return export_for_web(options);
  const bool into_folder = !options.target.has_extension() || fs::is_directory(options.target);
  if (options.format == "geojson" || options.format == "gpkg" || options.format == "geopackage")
    return export_features(options, into_folder);
  const std::string extension = extension_of(options.format);
  if (options.format == "csv") return export_tables(options, into_folder);
  if (options.format == "plot") return export_plots(options, into_folder);
  std::vector<TraceReader> traces;
  for (const std::string& name : chosen_components(options, trace_path, "maps"))
    traces.emplace_back(trace_path(options.folder, name));

  std::vector<Excerpt> excerpts;
  std::vector<std::string> known;
  for (const TraceReader& trace : traces) {
    for (const TraceVariable& variable : trace.variables()) {
      known.push_back(variable.name);
      // Of all variables, --time picks those that have frames.
      const bool is_chosen = options.variable.empty() ? variable.framed || (options.time.empty() &&
                                                                            options.format != "gif")
                                                      : variable.name == options.variable;
      if (!is_chosen || (!into_folder && !excerpts.empty())) continue;
      excerpts.push_back({trace, variable, chosen_frames(trace, variable, options),
                          chosen_layers(trace, options), options.range});
    }
  }
  if (excerpts.empty()) {
    throw InputError(Location{options.folder.string()},
                     options.variable.empty()
                         ? "no variable was recorded in frames"
                         : fmt::format("'{}' was not recorded; {}", options.variable,
                                       suggestion(options.variable, known)));
  }
  std::vector<fs::path> files;
  for (const Excerpt& excerpt : excerpts) {
    const std::string name =
        excerpt.trace.file().stem().string() + "_" + excerpt.variable.name + extension;
    write(excerpt, files.emplace_back(into_folder ? options.target / name : options.target),
          options);
  }
  return files;
}

}  // namespace terrane
