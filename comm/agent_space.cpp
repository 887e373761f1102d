#include "comm/agent_space.hpp"

#include "comm/courier.hpp"
#include "comm/held_error.hpp"

namespace terrane {

AgentSpace::AgentSpace(const World& world, Patch patch, Partition partition)
    : SteppedSpace(world, std::move(patch), std::move(partition)) {
  world.together(
      [&] { population_.emplace(patch_, static_cast<const AgentKernel&>(cells().kernel())); });
}

void AgentSpace::advance(Time bound) {
  if (next_event() >= bound) return;
  const Schedule step = cells().schedule();
  HeldError error;
  error.attempt([&] { SteppedSpace::advance(bound); });

  // A migrant is the cell that it wants, then the agent, whose place is the cell that it left.
  const Grid& grid = patch_.grid();
  std::map<int, WordList> migrants;
  const auto send = [&](Index from, Index to, std::span<const Word> agent) {
    WordList& words = migrants[partition_.owner(partition_.tiling().tile_of(to))];
    words.insert(words.end(), {static_cast<Word>(grid.id(to)), static_cast<Word>(grid.id(from))});
    words.insert(words.end(), agent.begin() + 1, agent.end());
  };
  double acting = 0;
  error.attempt([&] {
    const Stopwatch timing(acting);
    population_->act(step, send);
  });
  const auto agents = static_cast<double>(population_->size() + 1);
  for (std::size_t tile = 0; tile < loads_.size(); ++tile)
    loads_[tile] += acting * static_cast<double>(population_->size_in(tile)) / agents;

  // Only its owner knows whether a cell is active. If it is not, the second round goes back.
  const std::size_t size = population_->words_per_agent();
  for (int round = 0; round < 2; ++round) {
    for (const auto& [sender, words] : redistribute(world_, std::exchange(migrants, {}))) {
      for (std::size_t first = 0; first < words.size(); first += 1 + size) {
        const std::span agent(&words[first + 1], size);
        const Index to = unflatten(static_cast<std::int64_t>(words[first]), grid.shape);
        const std::optional<std::size_t> tile = patch_.find(partition_.tiling().tile_of(to));
        if (tile && population_->settle(*tile, to, agent)) continue;
        const Index home =
            unflatten(static_cast<std::int64_t>(agent[agent_place_word]), grid.shape);
        send(home, home, agent);
      }
    }
  }
  population_->count();
  error.rethrow();
}

void AgentSpace::keep(Snapshot& snapshot) {
  SteppedSpace::keep(snapshot);
  population_->keep(snapshot, [&](Index at) { return tile_holding(at); });
}

CellSummary AgentSpace::summarize() {
  CellSummary summary = SteppedSpace::summarize();
  summary.digest += world_.sum(population_->digest());
  summary.agents = world_.sum(population_->size());
  return summary;
}

}  // namespace terrane
