#pragma once

#include <optional>
#include <vector>

#include "io/series/series.hpp"

namespace terrane {

/// Where a time falls in a series: at a point, and part of the way to the next.
struct Blend {
  std::size_t point = 0;
  double weight = 0;

  bool operator==(const Blend&) const = default;
};

/// A series on the clock of a run. It says when its input changes, and to what.
class Timeline {
 public:
  /// `origin` is the time of the series at which the run starts. `intervals` are those of a stepped
  /// component, and empty for event cells.
  Timeline(const Series& series, const SeriesRules& rules, Nanoseconds origin, const Clock& clock,
           std::vector<Tick> intervals);

  /// Nothing before the first point.
  std::optional<Blend> at(Tick tick) const;
  /// The first change after `tick`, or infinity. Values that hold reach stepped cells after the
  /// step of their tick. Blends reach them before it, since a step sees the value just before its
  /// time, and a blend has no jump there.
  Time next_change(Tick tick) const;

 private:
  Tick next_step(Tick tick) const;

  std::vector<Tick> ticks_;  ///< Of the points; those before the start are negative.
  Tick end_;
  bool interpolates_;
  Tick sample_ = 0;
  std::vector<Tick> intervals_;
};

/// The value of a table at a blend of its rows.
double value_at(const Series& series, Blend blend, const Variable& variable);
/// Part of the way from one value of a variable to another.
double blend_values(double from, double to, double weight, const Variable& variable);

}  // namespace terrane
