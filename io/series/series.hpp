#pragma once

#include <vector>

#include "core/base/variable.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

/// A column of a table against time, in the units of the variable that it feeds.
struct Series {
  struct Point {
    Nanoseconds time;
    double value;
  };

  std::vector<Point> points;  ///< In order of time; at least one.
  bool is_dated = false;      ///< Its times count from 1970 rather than from the start of the run.
  std::vector<std::string> warnings{};

  /// Adds a value that stands for a span of time. It holds from the span's start, but a blend
  /// passes through it at the middle.
  void add(Nanoseconds start, Nanoseconds middle, double value, bool is_blended) {
    if (!is_blended || points.empty()) points.push_back({start, value});
    if (is_blended && middle > points.back().time) points.push_back({middle, value});
  }
};

/// Rows without a value are left out, so the value before them holds on. Running totals become
/// rates; `time_unit` is the model's.
Series read_series(const SeriesSpec& spec, const Variable& variable,
                   Nanoseconds time_unit = one_second);

}  // namespace terrane
