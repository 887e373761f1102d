#pragma once

#include "comm/state/rank_snapshot.hpp"
#include "launch/run/network_run.hpp"

namespace terrane {

/// A study's components, loaded onto the ranks and joined. Every method is collective.
class Assembly {
 public:
  /// Adds its components and its warnings to `report`.
  Assembly(const World& world, const Study& study, RunReport& report);

  const std::vector<std::unique_ptr<CellSpace>>& spaces() const { return spaces_; }
  NetworkRun* network() { return network_ ? &*network_ : nullptr; }
  /// In the order in which they must exchange.
  std::vector<Component*> components();
  /// The seconds that it took to build the spaces from their tiles, and to join them.
  double building_seconds() const { return building_seconds_; }

  void keep(RankSnapshot& snapshot);
  /// Builds the spaces and what joins them anew. All events up to `now` have run.
  void move_to(std::vector<Partition> partitions, Tick now);
  void summarize();

 private:
  void load(const CellBinding& binding);
  void join();
  /// All but the atomic models, which never move.
  void keep_cells(RankSnapshot& snapshot);

  const World& world_;
  const Study& study_;
  RunReport& report_;
  std::vector<std::unique_ptr<CellSpace>> spaces_;
  std::vector<std::unique_ptr<Component>> feeds_;
  std::vector<std::unique_ptr<Link>> links_;
  std::optional<NetworkRun> network_;
  double building_seconds_ = 0;
};

}  // namespace terrane
