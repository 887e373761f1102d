#include "launch/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/grids.hpp"

namespace terrane {

namespace {

Scenario scenario_for(const RunOptions& options, NetworkLoader& loader) {
  const std::filesystem::path& file = options.scenario;
  if (const NetworkLoader::Definition* model = loader.open(file, {})) {
    if (options.until.empty())
      throw InputError(Location{file.string()},
                       "a model has no end of its own; give one, as in --until 100");
    return scenario_from(scenario_around(file, loader, *model, options.until), file,
                         options.overrides);
  }
  std::vector<std::string> overrides = options.overrides;
  if (!options.until.empty()) overrides.push_back("time.end=" + options.until);
  return read_scenario(file, overrides);
}

}  // namespace

Study::Study(const RunOptions& options, int ranks)
    : loader_({options.allows_native_code, options.stylesheet}),
      scenario_(scenario_for(options, loader_)),
      start_(scenario_.clock.start) {
  std::vector<Grid> grids(scenario_.grids.size());
  std::ranges::transform(scenario_.grids, grids.begin(), make_grid);
  for (const ComponentSpec& spec : scenario_.components) {
    const Binding& binding = bindings_.emplace_back(bind(scenario_, spec, grids[spec.grid], ranks));
    for (const auto& series : binding.series) note_start(series.source);
    for (const auto& stack : binding.stacks) note_start(stack.source->times());
    std::ranges::copy(binding.warnings, std::back_inserter(warnings_));
  }
  for (const LinkSpec& spec : scenario_.links)
    links_.emplace_back(scenario_, spec, bindings_[spec.from.component],
                        bindings_[spec.to.component]);
  if (!scenario_.networks.empty() || !scenario_.couplings.empty())
    network_ = bind_network(scenario_, bindings_, loader_);
  std::ranges::copy(loader_.findings().warnings, std::back_inserter(warnings_));
  note_flaws_of_zones();
  for (const Binding& binding : bindings_) {
    for (const Bound<Series>& series : binding.series) {
      std::ranges::copy(series.source.warnings, std::back_inserter(warnings_));
      check_span(series.source, series.where, "table",
                 binding.model.info().variables[series.slot].name,
                 fmt::format("{}", timeline(binding, series).first));
    }
    for (const auto& stack : binding.stacks) start_stack(binding, stack);
  }
}

void Study::note_flaws_of_zones() {
  const auto note = [&](const Zones& zones) {
    if (zones.map) std::ranges::copy(zones.map->warnings, std::back_inserter(warnings_));
  };
  for (const Binding& binding : bindings_) {
    for (const Total& total : binding.totals) note(total.zones);
  }
  for (const LinkBinding& link : links_) note(link.zones());
  if (!network_) return;
  for (const PortLinkBinding& link : network_->from_cells) note(link.zones);
}

void Study::note_start(const Series& series) {
  const DateTime first = series.points.front().time;
  if (series.is_dated && !clock().start) start_ = std::min(first, start_.value_or(first));
}

void Study::start_stack(const Binding& binding, const Bound<RasterStack*>& stack) {
  constexpr double no_slice = -1;
  const Variable& variable = binding.model.info().variables[stack.slot];
  const std::optional<double> fallback = variable.traits.fallback;
  const double slice =
      timeline(stack.source->times(), fallback ? std::optional(no_slice) : std::nullopt).first;
  stack.source->select(slice == no_slice ? std::nullopt
                                         : std::optional(static_cast<std::size_t>(slice)));
  check_span(stack.source->times(), stack.where, "stack", variable.name,
             slice == no_slice ? fmt::format("{}", *fallback) : stack.source->name());
}

Patch Study::empty_patch(const Binding& binding) const {
  Patch patch(binding.plan);
  for (const auto& [slot, where, value] : binding.constants) {
    if (patch.is_uniform(slot)) patch.set_uniform(slot, value);
  }
  for (const Bound<Series>& series : binding.series)
    patch.set_uniform(series.slot, timeline(binding, series).first);
  return patch;
}

std::vector<std::filesystem::path> Study::files() const {
  std::vector files{scenario_.file};
  for (const Binding& binding : bindings_)
    files.insert(files.end(), binding.files.begin(), binding.files.end());
  for (const LinkBinding& link : links_)
    files.insert(files.end(), link.files().begin(), link.files().end());
  std::ranges::copy(loader_.findings().files, std::back_inserter(files));
  if (network_) std::ranges::copy(network_->files, std::back_inserter(files));
  return files;
}

Nanoseconds Study::since_start(const Series& series, const Series::Point& point) const {
  return point.time - (series.is_dated ? *start_ : 0);
}

void Study::check_span(const Series& series, const Location& where, std::string_view kind,
                       std::string_view name, const std::string& first) {
  const Nanoseconds start = since_start(series, series.points.front());
  const Nanoseconds end = since_start(series, series.points.back());
  if (clock().ticks(start) > 0) {
    warnings_.push_back(
        where.say(fmt::format("warning: the {} starts {} into the run; until then '{}' is {}", kind,
                              format_duration(start), name, first)));
  } else if (end < 0 && series.points.size() > 1) {
    warnings_.push_back(
        where.say(fmt::format("warning: the {} ends {} before the run starts, so '{}' stays at {}",
                              kind, format_duration(-end), name, first)));
  }
}

Timeline Study::timeline(const Binding& binding, const Bound<Series>& series) const {
  return timeline(series.source, binding.model.info().variables[series.slot].traits.fallback);
}

Timeline Study::timeline(const Series& series, std::optional<double> before) const {
  Timeline timeline{before.value_or(series.points.front().value), {}};
  for (const Series::Point& point : series.points) {
    const Tick tick = clock().ticks(since_start(series, point));
    if (tick <= 0) {
      timeline.first = point.value;
    } else if (!timeline.changes.empty() && timeline.changes.back().tick == tick) {
      timeline.changes.back().value = point.value;
    } else if (tick <= clock().end) {
      timeline.changes.push_back({tick, point.value});
    }
  }
  return timeline;
}

}  // namespace terrane
