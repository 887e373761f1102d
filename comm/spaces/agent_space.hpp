#pragma once

#include "comm/mpi/sparse_exchange.hpp"
#include "comm/spaces/stepped_space.hpp"
#include "core/stepped/population.hpp"

namespace terrane {

/// Stepped cells with agents in them. In each step the cells go first, then the agents act, and
/// then those that moved migrate, to any rank.
class AgentSpace final : public SteppedSpace {
 public:
  AgentSpace(const World& world, Patch patch, Partition partition);

  void advance(Time bound) override;
  void exchange(Time reached) override;
  Turn turn() const override { return world_.size() > 1 ? Turn::addressed : Turn::at_once; }
  bool has_news(Time /*reached*/) const override { return !migrants_.empty(); }
  std::vector<int> addressees() const override { return migrants_.addressees(); }
  void expect(int sender) override { migrants_.expect(sender); }
  const Population* population() const override { return &*population_; }
  CellSummary summarize() override;
  void keep(Snapshot& snapshot) override;

 private:
  Transitions transitions() const override {
    return {SteppedSpace::transitions().internal + population_->acts(), 0};
  }

  /// Returns those whose cell is inactive, with the way home as their goal.
  WordList settle(const WordList& migrants);

  std::optional<Population> population_;
  /// A migrant is the cell that it wants, then the agent, whose place is the cell that it left.
  SparseExchange migrants_{world_};
};

}  // namespace terrane
