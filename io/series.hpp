#pragma once

#include <vector>

#include "core/variable.hpp"
#include "io/scenario.hpp"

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
};

/// Rows without a value are left out, so the value before them holds on.
Series read_series(const SeriesSpec& spec, const Variable& variable);

}  // namespace terrane
