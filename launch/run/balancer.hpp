#pragma once

#include "comm/spaces/cell_space.hpp"
#include "launch/study/study.hpp"

namespace terrane {

/// Evens out the active cells of freshly loaded tiles, if they are far from even. Collective.
void balance_active_cells(const World& world, Sharing sharing, Patch& patch, Partition& partition);

/// Decides from measured loads when tiles should move, and where to.
class Balancer {
 public:
  Balancer(const World& world, const Study& study);

  /// What it took, or would take, to build the components anew.
  void note_cost(double seconds) { cost_ = seconds; }
  /// Whether enough wall time has passed for another look. It differs between ranks.
  bool is_due() const;
  /// A partition for each space, or none if moving would not pay. Collective.
  std::vector<Partition> plan(const std::vector<std::unique_ptr<CellSpace>>& spaces, Tick now,
                              bool at_any_cost);

 private:
  double seconds_since_look() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - looked_at_).count();
  }

  const World& world_;
  const Study& study_;
  double cost_ = 0;
  std::vector<std::vector<double>> last_loads_;  ///< By space and tile.
  std::chrono::steady_clock::time_point looked_at_ = std::chrono::steady_clock::now();
  Tick looked_at_tick_ = 0;
};

}  // namespace terrane
