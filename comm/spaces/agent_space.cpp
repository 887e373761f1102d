#include "comm/spaces/agent_space.hpp"

#include "comm/mpi/deferred_error.hpp"

namespace terrane {

AgentSpace::AgentSpace(const World& world, Patch patch, Partition partition)
    : SteppedSpace(world, std::move(patch), std::move(partition)) {
  world.together(
      [&] { population_.emplace(patch_, static_cast<const AgentKernel&>(cells().kernel())); });
}

void AgentSpace::advance(Time bound) {
  if (next_event() >= bound) return;
  const Schedule step = cells().schedule();
  DeferredError error;
  error.attempt([&] { SteppedSpace::advance(bound); });

  const Grid& grid = patch_.grid();
  WordList on_this_rank;
  const auto send = [&](Index from, Index to, std::span<const Word> agent) {
    const int owner = partition_.owner(partition_.tiling().tile_of(to));
    WordList& words = owner == world_.rank() ? on_this_rank : migrants_.to(owner);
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

  population_->count();
  settle(settle(on_this_rank));
  error.rethrow();
}

WordList AgentSpace::settle(const WordList& migrants) {
  const std::size_t size = population_->words_per_agent();
  WordList refused;
  for (std::size_t first = 0; first < migrants.size(); first += 1 + size) {
    const std::span agent(&migrants[first + 1], size);
    const Index to = unflatten(static_cast<std::int64_t>(migrants[first]), patch_.grid().shape);
    const std::optional<std::size_t> tile = patch_.find(partition_.tiling().tile_of(to));
    if (tile && population_->settle(*tile, to, agent)) continue;
    refused.push_back(agent[agent_place_word]);
    refused.insert(refused.end(), agent.begin(), agent.end());
  }
  return refused;
}

/// Only its owner knows whether a cell is active, so each sender gets an answer.
void AgentSpace::exchange(Time /*reached*/) {
  const std::vector<int> hosts = migrants_.addressees();
  std::map<int, WordList> guests = migrants_.exchange();
  for (auto& [sender, words] : guests) words = settle(words);
  for (const auto& [host, refused] : redistribute(world_, std::move(guests), hosts))
    settle(refused);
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
