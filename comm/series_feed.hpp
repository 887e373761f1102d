#pragma once

#include <utility>
#include <vector>

#include "comm/cell_space.hpp"
#include "core/component.hpp"
#include "core/snapshot.hpp"

namespace terrane {

/// Hands the values of a time series to a cell space, each when it is due.
class SeriesFeed final : public Component {
 public:
  struct Change {
    Tick tick;
    double value;
  };

  using Deliver = std::function<void(double value, Time at)>;

  /// `changes` are in order of time, at different ticks, and all after time 0.
  SeriesFeed(const CellSpace& space, std::vector<Change> changes, Deliver deliver)
      : space_(space), changes_(std::move(changes)), deliver_(std::move(deliver)) {}

  Time next_event() const override {
    return next_ < changes_.size() ? space_.input_arrival(changes_[next_].tick) : Time::infinity();
  }
  Time earliest_send() const override { return next_event(); }
  void advance(Time /*bound*/) override {}
  Turn turn() const override { return Turn::in_order; }
  void exchange(Time reached) override {
    if (next_event() == reached) deliver_(changes_[next_++].value, reached);
  }

  void keep(Snapshot& snapshot) override {
    while (next_ < changes_.size() && changes_[next_].tick <= snapshot.tick()) ++next_;
  }

 private:
  const CellSpace& space_;
  std::vector<Change> changes_;
  Deliver deliver_;
  std::size_t next_ = 0;
};

}  // namespace terrane
