#pragma once

#include <optional>

#include "comm/spaces/cell_space.hpp"
#include "comm/spaces/neighbor_exchange.hpp"
#include "core/events/event_cells.hpp"

namespace terrane {

/// Event cells. Only changed outputs on a border travel, stamped with their time of arrival.
class EventSpace final : public CellSpace {
 public:
  EventSpace(const World& world, Patch patch, Partition partition);

  Time next_event() const override { return cells_->next_event(); }
  Time earliest_send() const override { return cells_->earliest_mail(); }
  std::optional<Tick> steady_lookahead() const override { return cells_->sure_lookahead(); }
  void advance(Time bound) override {
    const Stopwatch working(busy_seconds_);
    cells_->advance(bound);
  }
  void exchange(Time reached) override;
  void exchange_late(Time reached) override;
  bool has_cheap_mail() const override { return has_cheap_mail_; }

  Time input_arrival(Tick stamp) const override { return {stamp, 0}; }
  void set_input(std::size_t slot, double value, Time at) override;
  void begin_input(Time at) override { cells_->begin_input_change(at); }
  void store_input(std::size_t slot, std::size_t tile, const Box& box,
                   std::span<const double> values, Waking waking) override;
  void watch(const EventCells::Watcher& watcher) override { cells_->add_watcher(watcher); }
  void observe(Tick now) override { cells_->observe({now, 0}); }
  CellSummary summarize() override;
  void keep(Snapshot& snapshot) override;
  std::vector<double> take_loads() override;

 private:
  Transitions transitions() const override { return cells_->transitions(); }
  std::vector<Route> routes_from(const Tile& tile);

  NeighborExchange neighbors_;
  bool has_cheap_mail_ = false;
  std::optional<EventCells> cells_;
  double busy_seconds_ = 0;
};

}  // namespace terrane
