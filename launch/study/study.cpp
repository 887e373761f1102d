#include "launch/study/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/raster/grids.hpp"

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
    const CellBinding& binding =
        bindings_.emplace_back(bind(scenario_, spec, grids[spec.grid], ranks));
    for (const auto& table : binding.series) note_start(table.source.series);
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
  for (const CellBinding& binding : bindings_) {
    for (const Bound<TableFeed>& table : binding.series) {
      std::ranges::copy(table.source.series.warnings, std::back_inserter(warnings_));
      check_span(table.source.series, table.where, "the table " + table.source.file,
                 binding.model.info().variables[table.slot].name,
                 fmt::format("{}", first_value(binding, table)));
    }
    for (const auto& stack : binding.stacks) start_stack(binding, stack);
  }
}

void Study::note_flaws_of_zones() {
  const auto note = [&](const Zones& zones) {
    if (zones.map) std::ranges::copy(zones.map->warnings, std::back_inserter(warnings_));
  };
  for (const CellBinding& binding : bindings_) {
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

void Study::start_stack(const CellBinding& binding, const Bound<RasterStack*>& stack) {
  const Variable& variable = binding.model.info().variables[stack.slot];
  RasterStack& source = *stack.source;
  std::optional<Blend> first = timeline(binding, source.times(), source.rules()).at(0);
  if (!first && !variable.traits.fallback) first = Blend{};
  source.select(first);
  check_span(source.times(), stack.where, "the stack " + source.title(), variable.name,
             first ? source.name() : fmt::format("{}", *variable.traits.fallback));
  check_gaps(stack);
}

void Study::check_gaps(const Bound<RasterStack*>& stack) {
  const Nanoseconds origin = origin_of(stack.source->times());
  std::vector<std::array<Nanoseconds, 2>> gaps = stack.source->gaps();
  std::erase_if(gaps, [&](const auto& gap) {
    return gap[1] <= origin || clock().ticks(gap[0] - origin) >= clock().end;
  });
  if (gaps.empty()) return;
  const auto text = stack.source->times().is_dated ? format_date_time : format_duration;
  warnings_.push_back(stack.where.say(
      fmt::format("warning: the stack {} has {} gap(s) within the run, the first from {} to {}, "
                  "which the slices "
                  "around them must bridge; check that no file or slice is missing",
                  stack.source->title(), gaps.size(), text(gaps[0][0]), text(gaps[0][1]))));
}

double Study::first_value(const CellBinding& binding, const Bound<TableFeed>& table) const {
  const Variable& variable = binding.model.info().variables[table.slot];
  const Series& series = table.source.series;
  const std::optional<Blend> first = timeline(binding, series, table.source.rules).at(0);
  return first ? value_at(series, *first, variable)
               : variable.traits.fallback.value_or(series.points.front().value);
}

Patch Study::empty_patch(const CellBinding& binding) const {
  Patch patch(binding.plan);
  for (const auto& [slot, where, value] : binding.constants) {
    if (patch.is_uniform(slot)) patch.set_uniform(slot, value);
  }
  for (const Bound<TableFeed>& table : binding.series)
    patch.set_uniform(table.slot, first_value(binding, table));
  return patch;
}

std::vector<std::filesystem::path> Study::files() const {
  std::vector files{scenario_.file};
  for (const CellBinding& binding : bindings_)
    files.insert(files.end(), binding.files.begin(), binding.files.end());
  for (const LinkBinding& link : links_)
    files.insert(files.end(), link.files().begin(), link.files().end());
  std::ranges::copy(loader_.findings().files, std::back_inserter(files));
  if (network_) std::ranges::copy(network_->files, std::back_inserter(files));
  return files;
}

void Study::check_span(const Series& series, const Location& where, const std::string& source,
                       std::string_view name, const std::string& first) {
  const auto warn = [&](const std::string& what) {
    warnings_.push_back(where.say(fmt::format("warning: {} {}", source, what)));
  };
  const Nanoseconds start = series.points.front().time - origin_of(series);
  const Nanoseconds end = series.points.back().time - origin_of(series);
  if (clock().ticks(start) > 0) {
    warn(fmt::format(
        "starts {} into the run; until then '{}' is {}; check time.start and the 'zone'",
        format_duration(start), name, first));
  }
  std::vector<Nanoseconds> steps;
  for (std::size_t k = 1; k < series.points.size(); ++k) {
    if (const Nanoseconds step = series.points[k].time - series.points[k - 1].time; step > 0)
      steps.push_back(step);
  }
  if (steps.empty()) return;
  std::ranges::sort(steps);
  // The last value is expected to hold for a step, like the others, and is given a few more.
  constexpr int steps_of_grace = 3;
  const Nanoseconds usual = steps[steps.size() / 2];
  const Nanoseconds rest = clock().end * clock().resolution - end;
  if (end < 0 && (rest > usual || end <= -usual)) {
    warn(fmt::format("ends {} before the run starts, so '{}' stays at {}; check time.start",
                     format_duration(-end), name, first));
  } else if (rest > steps_of_grace * usual) {
    warn(
        fmt::format("ends {} into the run, and '{}' keeps its last value for the other {}; extend "
                    "it, or end the run sooner",
                    format_duration(end), name, format_duration(rest)));
  }
}

Timeline Study::timeline(const CellBinding& binding, const Series& series,
                         const SeriesRules& rules) const {
  return {series, rules, origin_of(series), clock(), binding.plan.intervals};
}

}  // namespace terrane
