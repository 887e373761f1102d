#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/stepped/agent_site.hpp"

namespace terrane {

/// The agents on one rank's tiles. Those of a cell act one after another, in an order that is drawn
/// from their ids for each step. So they can compete for what the cell holds, fairly and whatever
/// the partition.
class Population {
 public:
  /// Creates as many agents in each cell as its `count` says.
  Population(const Patch& patch, const AgentKernel& kernel);

  std::size_t words_per_agent() const { return stride_; }
  std::int64_t size() const;
  std::int64_t acts() const { return acts_; }
  std::uint64_t digest() const;

  /// Takes an agent that wants to go from one cell to another on the grid, outside its tile.
  using Leave = std::function<void(Index from, Index to, std::span<const Word> agent)>;
  /// Lets all agents act. Throws the first error, once they have.
  void act(const Schedule& schedule, const Leave& leave);
  /// Adds an agent to a cell and its `count`. Returns false, and does nothing, if it is inactive.
  bool settle(std::size_t tile, Index at, std::span<const Word> agent);
  /// Sets each cell's `count`.
  void count() const;

  std::int64_t size_in(std::size_t tile) const {
    return static_cast<std::int64_t>(agents_[tile].size() / stride_);
  }
  void keep(Snapshot& snapshot, const std::function<std::size_t(Index)>& tile_of);

  /// In no particular order.
  void for_each(const std::function<void(Index, std::span<const Word>)>& visit) const;

 private:
  void put_in_order(const std::vector<Word>& agents, std::uint64_t salt);
  void act_in(std::size_t tile, const Schedule& schedule, const Leave& leave);
  void require_room(std::int64_t agents) const;

  const Patch& patch_;
  const AgentKernel& kernel_;
  std::size_t stride_;
  std::size_t count_slot_;
  std::vector<std::vector<Word>> agents_;  ///< By tile. An agent's place is its index there.
  std::vector<std::uint32_t> order_;
  std::vector<std::uint32_t> ends_;
  std::vector<Word> next_;
  std::int64_t acts_ = 0;
  std::optional<CellError> fault_;
};

}  // namespace terrane
