#include "launch/study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/grids.hpp"

namespace terrane {

Study::Study(const std::filesystem::path& file, const std::vector<std::string>& overrides,
             int ranks)
    : scenario_(read_scenario(file, overrides)), start_(scenario_.clock.start) {
  std::vector<Grid> grids(scenario_.grids.size());
  std::ranges::transform(scenario_.grids, grids.begin(), make_grid);
  for (const ComponentSpec& spec : scenario_.components) {
    for (const auto& [slot, where, series] :
         bindings_.emplace_back(bind(scenario_, spec, grids[spec.grid], ranks)).series) {
      const DateTime first = series.points.front().time;
      if (series.is_dated && !clock().start) start_ = std::min(first, start_.value_or(first));
    }
  }
  for (const Binding& binding : bindings_) {
    for (const Bound<Series>& series : binding.series) check_span(binding, series);
  }
}

std::vector<std::filesystem::path> Study::files() const {
  std::vector files{scenario_.file};
  for (const Binding& binding : bindings_)
    files.insert(files.end(), binding.files.begin(), binding.files.end());
  return files;
}

Nanoseconds Study::since_start(const Series& series, const Series::Point& point) const {
  return point.time - (series.is_dated ? *start_ : 0);
}

void Study::check_span(const Binding& binding, const Bound<Series>& series) {
  const Variable& variable = binding.plan.setup.info->variables[series.slot];
  const std::vector<Series::Point>& points = series.source.points;
  const Nanoseconds first = since_start(series.source, points.front());
  const Nanoseconds last = since_start(series.source, points.back());
  if (clock().ticks(first) > 0) {
    warnings_.push_back(series.where.say(
        fmt::format("warning: the table starts {} into the run; until then '{}' is {}",
                    format_duration(first), variable.name, timeline(binding, series).first)));
  } else if (last < 0 && points.size() > 1) {
    warnings_.push_back(series.where.say(
        fmt::format("warning: the table ends {} before the run starts, so '{}' stays at {}",
                    format_duration(-last), variable.name, points.back().value)));
  }
}

Timeline Study::timeline(const Binding& binding, const Bound<Series>& series) const {
  const Variable& variable = binding.plan.setup.info->variables[series.slot];
  Timeline timeline{variable.traits.fallback.value_or(series.source.points.front().value), {}};
  for (const Series::Point& point : series.source.points) {
    const Tick tick = clock().ticks(since_start(series.source, point));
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
