#include "io/series/timeline.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "io/gis/bearings.hpp"

namespace terrane {

Timeline::Timeline(const Series& series, const SeriesRules& rules, Nanoseconds origin,
                   const Clock& clock, std::vector<Tick> intervals)
    : end_(clock.end), interpolates_(rules.interpolates), intervals_(std::move(intervals)) {
  for (const Series::Point& point : series.points) {
    const Tick distance = std::min(last_tick, clock.ticks(std::abs(point.time - origin)));
    ticks_.push_back(point.time < origin ? -distance : distance);
  }
  if (rules.sample) sample_ = std::min(last_tick, clock.ticks(*rules.sample));
}

std::optional<Blend> Timeline::at(Tick tick) const {
  auto after = std::ranges::upper_bound(ticks_, tick);
  // Where a blend jumps, a step sees the value before the jump.
  if (interpolates_ && !intervals_.empty() && tick > 0)
    after = std::min(after, std::ranges::lower_bound(ticks_.begin(), ticks_.end() - 1, tick) + 1);
  if (after == ticks_.begin()) return std::nullopt;
  Blend blend{static_cast<std::size_t>(after - ticks_.begin() - 1)};
  if (interpolates_ && after != ticks_.end())
    blend.weight =
        static_cast<double>(tick - after[-1]) / static_cast<double>(after[0] - after[-1]);
  return blend;
}

Tick Timeline::next_step(Tick tick) const {
  Tick cycle = 0;
  for (const Tick interval : intervals_)
    cycle = std::min(last_tick, cycle + std::min(last_tick, interval));
  Tick step = tick - tick % cycle;
  for (auto interval = intervals_.begin(); step <= tick; ++interval)
    step += std::min(last_tick, *interval);
  return step;
}

Time Timeline::next_change(Tick tick) const {
  // Event cells take no steps, so unless the scenario says how often they are told, it is this
  // often between two points: every 5 minutes between hourly ones.
  constexpr Tick parts = 12;
  const auto after = std::ranges::upper_bound(ticks_, tick);
  if (after == ticks_.end()) {
    const bool has_jump_left = tick > 0 && at(tick)->point + 1 < ticks_.size();
    return has_jump_left && next_step(tick) <= end_ ? Time{next_step(tick), 0} : Time::infinity();
  }
  Time next{*after, intervals_.empty() || interpolates_ ? 0 : 1};
  if (interpolates_) {
    const bool has_begun = after != ticks_.begin();
    const Tick passed = has_begun ? tick : *after - 1;
    if (sample_ > 0) {
      next.tick = std::min(*after, passed - passed % sample_ + sample_);
    } else if (!intervals_.empty()) {
      next.tick = next_step(passed);
    } else if (has_begun) {
      const Tick part = divide_up(after[0] - after[-1], parts);
      next.tick = std::min(*after, tick - (tick - after[-1]) % part + part);
    }
  }
  return next.tick <= end_ ? next : Time::infinity();
}

double blend_values(double from, double to, double weight, const Variable& variable) {
  if (weight == 0 || std::isnan(to) || std::isinf(from + to)) return from;
  const double value =
      variable.traits.bearing ? blend_bearings(from, to, weight) : std::lerp(from, to, weight);
  return is_real(variable.type) ? value : std::round(value);
}

double value_at(const Series& series, Blend blend, const Variable& variable) {
  const double from = series.points[blend.point].value;
  return blend.weight == 0
             ? from
             : blend_values(from, series.points[blend.point + 1].value, blend.weight, variable);
}

}  // namespace terrane
