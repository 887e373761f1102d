#pragma once

#include <algorithm>
#include <vector>

#include "comm/links/series_feed.hpp"
#include "comm/spaces/cell_space.hpp"

namespace terrane::test {

struct InputChange {
  Tick tick;
  double value;
};

/// A feed of values that are listed beforehand, in order of time.
inline SeriesFeed listed_feed(const CellSpace& space, const std::vector<InputChange>& changes,
                              const std::function<void(double value, Time at)>& deliver) {
  return {[&space, changes](Tick tick) {
            const auto next = std::ranges::upper_bound(changes, tick, {}, &InputChange::tick);
            return next != changes.end() ? space.input_arrival(next->tick) : Time::infinity();
          },
          [changes, deliver](Time at) {
            deliver(std::ranges::lower_bound(changes, at.tick, {}, &InputChange::tick)->value, at);
          }};
}

}  // namespace terrane::test
