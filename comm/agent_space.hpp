#pragma once

#include "comm/stepped_space.hpp"
#include "core/population.hpp"

namespace terrane {

/// Stepped cells with agents in them. In each step the cells go first, then the agents act, and
/// then those that moved migrate, to any rank.
class AgentSpace final : public SteppedSpace {
 public:
  AgentSpace(const World& world, Patch patch, Partition partition);

  void advance(Time bound) override;
  const Population* population() const override { return &*population_; }
  CellSummary summarize() override;
  void keep(Snapshot& snapshot) override;

 private:
  Transitions transitions() const override {
    return {SteppedSpace::transitions().internal + population_->acts(), 0};
  }

  std::optional<Population> population_;
};

}  // namespace terrane
