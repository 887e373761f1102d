#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/picture.hpp"
#include "io/raster_export.hpp"
#include "io/results_folder.hpp"
#include "io/run_report.hpp"
#include "launch/commands.hpp"

namespace terrane {
namespace {

namespace fs = std::filesystem;

std::string extension_of(const std::string& format) {
  if (format == "geotiff") return ".tif";
  if (format == "image") return ".png";
  if (format == "asc" || format == "png") return "." + format;
  throw InputError(fmt::format("--to: there is no format '{}'; {}", format,
                               suggestion(format, {"geotiff", "asc", "image", "png"})));
}

std::vector<std::string> chosen_components(const ExportOptions& options) {
  std::vector<std::string> names = traced_components(options.folder);
  const Location where{options.folder.string()};
  if (names.empty()) throw InputError(where, "this run recorded nothing");
  if (options.component.empty()) return names;
  if (std::ranges::count(names, options.component) > 0) return {options.component};
  throw InputError(where, fmt::format("there is no trace of '{}'; {}", options.component,
                                      suggestion(options.component, names)));
}

std::vector<std::size_t> chosen_frames(const TraceReader& trace, const TraceVariable& variable,
                                       const ExportOptions& options) {
  const Location where{trace.file().string()};
  const std::vector<double>& times = trace.times();
  if (times.empty()) throw InputError(where, "the run ended before its first frame");
  const std::size_t last = times.size() - 1;
  if (options.time.empty()) {
    if (!variable.framed || options.format != "geotiff") return {last};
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
  const StoredRun run = read_report(options.folder);
  const auto found = run.components.find(trace.file().stem().string());
  if (found == run.components.end() || !found->second.terrain) return std::nullopt;
  // Results are often looked at far from their inputs.
  const bool is_usable = fs::exists(found->second.terrain->file) && !trace.grid().crs.empty();
  return is_usable ? found->second.terrain : std::nullopt;
}

void write(const Excerpt& excerpt, const fs::path& file, const ExportOptions& options) {
  std::error_code error;
  if (fs::equivalent(file, excerpt.trace.file(), error) ||
      fs::equivalent(file, options.folder / report_name, error)) {
    throw InputError(Location{file.string()}, "this is one of the results; choose another name");
  }
  if (file.has_parent_path() && !fs::is_directory(file.parent_path()) &&
      !fs::create_directories(file.parent_path(), error)) {
    throw InputError(Location{file.string()}, "cannot make its folder: " + error.message());
  }
  if (options.format == "geotiff") return write_geotiff(excerpt, file);
  if (options.format == "asc") return write_ascii_grid(excerpt, file);
  if (options.format == "image") return write_image(excerpt, file);
  write_picture(excerpt, chosen_terrain(excerpt.trace, options), file);
}

}  // namespace

std::vector<fs::path> export_command(const ExportOptions& options) {
  const std::string extension = extension_of(options.format);
  const bool into_folder = !options.target.has_extension() || fs::is_directory(options.target);
  std::vector<TraceReader> traces;
  for (const std::string& name : chosen_components(options))
    traces.emplace_back(trace_path(options.folder, name));

  std::vector<Excerpt> excerpts;
  std::vector<std::string> known;
  for (const TraceReader& trace : traces) {
    for (const TraceVariable& variable : trace.variables()) {
      known.push_back(variable.name);
      // Of all variables, --time picks those that have frames.
      const bool is_chosen = options.variable.empty() ? variable.framed || options.time.empty()
                                                      : variable.name == options.variable;
      if (!is_chosen || (!into_folder && !excerpts.empty())) continue;
      excerpts.push_back({trace, variable, chosen_frames(trace, variable, options),
                          chosen_layers(trace, options)});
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
