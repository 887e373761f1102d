#pragma once

#include <numeric>
#include <set>

#include "core/base/variable.hpp"
#include "tests/support/files.hpp"

namespace terrane::test {

/// Dijkstra's search with steps of up to `reach` cells. `cost(from, step)` is NaN where there is no
/// way.
inline Map quickest_paths(Index shape, Index source, std::int64_t reach, auto cost) {
  Map times(shape, [](Index) { return infinity; });
  times[source] = 0;
  std::set<std::pair<double, Index>> front{{0, source}};
  while (!front.empty()) {
    const Index from = front.extract(front.begin()).value().second;
    (Box{from, from + Index{1, 1, 1}}.grown({0, reach, reach}) & times.box())
        .for_each([&](Index to) {
          const Index step = to - from;
          if (times[to] <= times[from] || std::gcd(step.row, step.col) != 1) return;
          const double time = times[from] + cost(from, step);
          if (!(time < times[to])) return;
          front.erase({times[to], to});
          front.emplace(times[to] = time, to);
        });
  }
  return times;
}

}  // namespace terrane::test
