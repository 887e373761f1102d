#pragma once

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

#include "comm/spaces/cell_space.hpp"
#include "core/base/component.hpp"
#include "core/cells/snapshot.hpp"

namespace terrane {

/// Hands the values of a time series to a cell space, each when it is due.
class SeriesFeed final : public Component {
 public:
  /// When the first change after a tick is due, or infinity. There is at most one to a tick.
  using NextChange = std::function<Time(Tick)>;
  using Deliver = std::function<void(Time at)>;

  struct Change {
    Tick tick;
    double value;
  };

  /// For values that are listed beforehand, in order of time.
  SeriesFeed(const CellSpace& space, const std::vector<Change>& changes,
             const std::function<void(double value, Time at)>& deliver)
      : SeriesFeed(
            [&space, changes](Tick tick) {
              const auto next = std::ranges::upper_bound(changes, tick, {}, &Change::tick);
              return next != changes.end() ? space.input_arrival(next->tick) : Time::infinity();
            },
            [changes, deliver](Time at) {
              deliver(std::ranges::lower_bound(changes, at.tick, {}, &Change::tick)->value, at);
            }) {}
  SeriesFeed(NextChange next_change, Deliver deliver)
      : next_change_(std::move(next_change)),
        deliver_(std::move(deliver)),
        next_(next_change_(0)) {}

  Time next_event() const override { return next_; }
  Time earliest_send() const override { return next_; }
  void advance(Time /*bound*/) override {}
  Turn turn() const override { return Turn::in_order; }
  void exchange(Time reached) override {
    if (next_ != reached) return;
    next_ = next_change_(reached.tick);
    deliver_(reached);
  }

  void keep(Snapshot& snapshot) override {
    if (next_.tick <= snapshot.tick()) next_ = next_change_(snapshot.tick());
  }

 private:
  NextChange next_change_;
  Deliver deliver_;
  Time next_;
};

}  // namespace terrane
