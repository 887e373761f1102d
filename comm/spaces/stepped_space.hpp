#pragma once

#include <optional>
#include <utility>

#include "comm/spaces/cell_space.hpp"
#include "comm/spaces/deep_halos.hpp"
#include "core/stepped/stepped_cells.hpp"

namespace terrane {

/// Stepped cells. All ranks take each step together, and halos travel while the inner tiles run.
class SteppedSpace : public CellSpace {
 public:
  SteppedSpace(const World& world, Patch patch, Partition partition);

  Time next_event() const override { return cells_->next_step(); }
  /// Links take its values at times of their own, so only the depth of its halos ends a window.
  Time earliest_send() const override { return last_of_window().after(0); }
  Tick shortest_window() const override {
    return depth_ > 1 && last_of_window().tick != never
               ? last_of_window().tick - next_event().tick + 1
               : 0;
  }
  void advance(Time bound) override;
  void exchange(Time /*reached*/) override {}

  /// A step sees the value that held just before it.
  Time input_arrival(Tick stamp) const override { return {stamp, 1}; }
  void set_input(std::size_t slot, double value, Time /*at*/) override {
    patch_.set_uniform(slot, value);
  }
  void store_input(std::size_t slot, std::size_t tile, const Box& box,
                   std::span<const double> values, Waking /*waking*/) override {
    patch_.store(patch_.tiles()[tile], slot, box, values);
  }
  void end_input(std::size_t slot) override {
    if (patch_.info().variables[slot].output) halos_.fill_all({&slot, 1});
  }
  void observe(Tick /*now*/) override {}
  void keep(Snapshot& snapshot) override;
  std::vector<double> take_loads() override {
    return std::exchange(loads_, std::vector<double>(loads_.size()));
  }

 protected:
  Transitions transitions() const override { return cells_->transitions(); }
  const SteppedCells& cells() const { return *cells_; }

  std::vector<double> loads_;

 private:
  Time last_of_window() const;
  void step_tiles(bool depending_on_others);
  void step_deep(std::int64_t count);

  std::optional<SteppedCells> cells_;
  std::int64_t depth_ = 1;
  // These are made when they are first needed.
  std::optional<DeepStepper> deep_;
  std::optional<DeepHalos> deep_halos_;
};

}  // namespace terrane
