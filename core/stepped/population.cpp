#include "core/stepped/population.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "core/cells/snapshot.hpp"
#include "core/numeric/arithmetic.hpp"

namespace terrane {

void AgentSite::move(Index by) {
  constexpr std::int64_t off_any_grid = std::int64_t{1} << 50;
  const bool wraps = patch().plan().edges == Edges::wrap;
  goal_ = place_ + per_axis(
                       [&](std::int64_t step, std::int64_t side) {
                         return wraps ? step % side : std::clamp(step, -off_any_grid, off_any_grid);
                       },
                       by, patch().grid().shape);
}

void AgentSite::spawn() {
  std::vector<Word>& newborn = scene_.newborn;
  const std::size_t first = newborn.size();
  newborn.insert(newborn.end(), words_, words_ + agent_head_words + patch().info().agent.size());
  newborn[first + agent_id_word] =
      scramble(scramble(words_[agent_id_word] ^ scramble(scene_.step)) + ++births_) >> 1;
}

Population::Population(const Patch& patch, const AgentKernel& kernel)
    : patch_(patch),
      kernel_(kernel),
      stride_(agent_head_words + patch.info().agent.size()),
      count_slot_(patch.info().slot("count").value()),
      agents_(patch.tiles().size()) {
  std::int64_t wanted = 0;
  for (const Tile& tile : patch.tiles()) {
    patch.for_each_active(tile, [&](std::size_t index, Index) {
      wanted += tile.own[count_slot_].as<std::int32_t>()[index];
    });
  }
  require_room(wanted);
  for (std::size_t number = 0; number < agents_.size(); ++number) {
    const Tile& tile = patch.tiles()[number];
    std::vector<Word>& agents = agents_[number];
    const AgentSite::Scene scene{patch, tile, {}, 0, ~std::uint64_t{0}, next_};
    patch.for_each_active(tile, [&](std::size_t index, Index at) {
      for (std::int32_t k = 0; k < tile.own[count_slot_].as<std::int32_t>()[index]; ++k) {
        agents.insert(agents.end(), {index, scramble(scramble(patch.grid().id(at) + 1) + k) >> 1});
        agents.resize(agents.size() + stride_ - agent_head_words);
        AgentSite agent(scene, &agents[agents.size() - stride_]);
        try {
          kernel.create(agent);
        } catch (const CellError& error) {
          keep_first(fault_, error);
        }
      }
    });
  }
  if (fault_) throw CellError(*fault_);
}

void Population::require_room(std::int64_t agents) const {
  if (agents <= patch_.plan().most_agents) return;
  throw InputError(patch_.plan().setup.where,
                   fmt::format("'{}' has more agents than the {} that a rank has memory for; look "
                               "for runaway births, or use more nodes",
                               patch_.plan().name, patch_.plan().most_agents));
}

std::int64_t Population::size() const {
  std::size_t words = 0;
  for (const auto& agents : agents_) words += agents.size();
  return static_cast<std::int64_t>(words / stride_);
}

void Population::for_each(const std::function<void(Index, std::span<const Word>)>& visit) const {
  for (std::size_t tile = 0; tile < agents_.size(); ++tile) {
    for (std::size_t first = 0; first < agents_[tile].size(); first += stride_) {
      const std::span<const Word> agent(&agents_[tile][first], stride_);
      visit(patch_.place(patch_.tiles()[tile], agent[agent_place_word]), agent);
    }
  }
}

std::uint64_t Population::digest() const {
  std::uint64_t sum = 0;
  for_each([&](Index at, std::span<const Word> agent) {
    std::uint64_t hash = patch_.grid().id(at);
    for (const Word word : agent.subspan(agent_id_word)) hash = scramble(scramble(hash) ^ word);
    sum += hash;
  });
  return sum;
}

/// A counting sort by cell, and then a small one within each.
void Population::put_in_order(const std::vector<Word>& agents, std::uint64_t salt) {
  const std::size_t count = agents.size() / stride_;
  const auto words_of = [&](std::uint32_t k) { return std::span(&agents[k * stride_], stride_); };
  const auto is_before = [&](std::uint32_t a, std::uint32_t b) {
    const auto key = [&](std::uint32_t k) {
      return std::pair(words_of(k)[agent_place_word], scramble(words_of(k)[agent_id_word] ^ salt));
    };
    return key(a) != key(b) ? key(a) < key(b)
                            : std::ranges::lexicographical_compare(words_of(a), words_of(b));
  };
  order_.resize(count);
  constexpr std::size_t sparse = 64;
  if (count * sparse < patch_.stencil().size()) {
    std::iota(order_.begin(), order_.end(), 0);
    std::ranges::sort(order_, is_before);
    return;
  }
  ends_.assign(patch_.stencil().size() + 1, 0);
  for (std::uint32_t k = 0; k < count; ++k) ++ends_[words_of(k)[agent_place_word] + 1];
  std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
  for (std::uint32_t k = 0; k < count; ++k) order_[ends_[words_of(k)[agent_place_word]]++] = k;
  std::uint32_t first = 0;
  for (const std::uint32_t end : ends_) {
    if (end - first > 1) std::sort(order_.begin() + first, order_.begin() + end, is_before);
    first = end;
  }
}

void Population::act(const Schedule& schedule, const Leave& leave) {
  for (std::size_t tile = 0; tile < agents_.size(); ++tile) {
    if (!agents_[tile].empty()) act_in(tile, schedule, leave);
  }
  if (fault_) throw CellError(*fault_);
  require_room(size());
}

void Population::act_in(std::size_t tile, const Schedule& schedule, const Leave& leave) {
  std::vector<Word>& agents = agents_[tile];
  const Tile& cells = patch_.tiles()[tile];
  const RandomKey key = patch_.random_key();
  put_in_order(agents,
               scramble(scramble(key.words[0]) ^ key.words[1] ^ scramble(schedule.steps())));
  next_.clear();
  const AgentSite::Scene scene{patch_,           cells, schedule.next(), schedule.interval(),
                               schedule.steps(), next_};
  for (const std::uint32_t k : order_) {
    const std::span words(&agents[k * stride_], stride_);
    AgentSite agent(scene, words.data());
    try {
      kernel_.act(agent);
    } catch (const CellError& error) {
      keep_first(fault_, error);
    }
    require_room(std::ssize(next_) / static_cast<std::int64_t>(stride_));
    if (!agent.is_alive()) continue;
    Index goal = agent.goal();
    if (!cells.box.contains(goal) && patch_.plan().edges == Edges::wrap) {
      goal =
          per_axis([](std::int64_t place, std::int64_t side) { return math::modulo(place, side); },
                   goal, patch_.grid().shape);
    }
    if (cells.box.contains(goal)) {
      const std::size_t index = patch_.index(cells, goal);
      if (cells.flags.as<std::uint8_t>()[index] != 0) words[agent_place_word] = index;
    } else if (patch_.grid().box().contains(goal)) {
      leave(agent.place(), goal, words);
      continue;
    }
    next_.insert(next_.end(), words.begin(), words.end());
  }
  acts_ += std::ssize(order_);
  agents.assign(next_.begin(), next_.end());
}

bool Population::settle(std::size_t tile, Index at, std::span<const Word> agent) {
  const std::size_t index = patch_.index(patch_.tiles()[tile], at);
  if (patch_.tiles()[tile].flags.as<std::uint8_t>()[index] == 0) return false;
  std::vector<Word>& agents = agents_[tile];
  agents.insert(agents.end(), agent.begin(), agent.end());
  agents[agents.size() - stride_ + agent_place_word] = index;
  ++patch_.tiles()[tile].own[count_slot_].as<std::int32_t>()[index];
  return true;
}

void Population::keep(Snapshot& snapshot, const std::function<std::size_t(Index)>& tile_of) {
  snapshot.total("acts", acts_);
  Records rows;
  if (!snapshot.restores())
    for_each([&](Index at, std::span<const Word> agent) {
      rows.add(patch_.grid().id(at), agent.subspan(agent_id_word));
    });
  snapshot.records("agents", rows);
  if (!snapshot.restores()) return;
  std::ranges::fill(agents_, std::vector<Word>{});
  rows.for_each([&](std::int64_t cell, std::span<const Word> words) {
    const Index at = unflatten(cell, patch_.grid().shape);
    const std::size_t tile = tile_of(at);
    agents_[tile].push_back(patch_.index(patch_.tiles()[tile], at));
    agents_[tile].insert(agents_[tile].end(), words.begin(), words.end());
  });
}

void Population::count() const {
  for (std::size_t tile = 0; tile < agents_.size(); ++tile) {
    auto* counts = patch_.tiles()[tile].own[count_slot_].as<std::int32_t>();
    std::fill_n(counts, patch_.stencil().size(), 0);
    for (std::size_t first = 0; first < agents_[tile].size(); first += stride_)
      ++counts[agents_[tile][first + agent_place_word]];
  }
}

}  // namespace terrane
