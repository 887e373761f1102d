#pragma once

#include <functional>
#include <utility>

#include "core/base/component.hpp"
#include "core/cells/snapshot.hpp"

namespace terrane {

/// Hands the values of a time series to a cell space, each when it is due.
class SeriesFeed final : public Component {
 public:
  /// When the first change after a tick is due, or infinity. There is at most one to a tick.
  using NextChange = std::function<Time(Tick)>;
  using Deliver = std::function<void(Time at)>;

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
