#pragma once

#include <utility>
#include <vector>

#include "comm/cell_space.hpp"
#include "core/component.hpp"

namespace terrane {

/// Hands the rows of a time series to an input of a cell space, each when it is due.
class SeriesFeed final : public Component {
 public:
  struct Change {
    Tick tick;
    double value;
  };

  /// `changes` are in order of time, and all after time 0.
  SeriesFeed(CellSpace& space, std::size_t slot, std::vector<Change> changes)
      : space_(space), slot_(slot), changes_(std::move(changes)) {}

  Time next_event() const override {
    return next_ < changes_.size() ? space_.input_arrival(changes_[next_].tick) : Time::infinity();
  }
  Time earliest_send() const override { return next_event(); }
  void advance(Time /*bound*/) override {}
  void exchange(Time reached) override {
    for (; next_event() == reached; ++next_)
      space_.set_input(slot_, changes_[next_].value, reached);
  }

 private:
  CellSpace& space_;
  std::size_t slot_;
  std::vector<Change> changes_;
  std::size_t next_ = 0;
};

}  // namespace terrane
