#pragma once

// What the rules of an agent see and do.

#include <bit>
#include <cstdint>
#include <vector>

#include "core/base/word.hpp"
#include "core/cells/cell.hpp"
#include "core/stepped/stepped_cells.hpp"

namespace terrane {

/// An agent is a row of words: where it is, its id, and then its state.

inline constexpr std::size_t agent_place_word = 0;
inline constexpr std::size_t agent_id_word = 1;
inline constexpr std::size_t agent_head_words = 2;

/// An agent in its cell, during one step.
class AgentSite : public CellBasics<AgentSite> {
 public:
  /// What it shares with the other agents of its tile.
  struct Scene {
    const Patch& patch;
    const Tile& tile;
    Time now;
    Tick interval;
    std::uint64_t step;
    std::vector<Word>& newborn;
  };

  AgentSite(const Scene& scene, Word* words)
      : scene_(scene),
        words_(words),
        index_(words[agent_place_word]),
        place_(scene.patch.place(scene.tile, index_)),
        goal_(place_) {}

  /// It goes there when all have acted. It stays if there is no active cell there.
  void move_to(Index goal) { goal_ = goal; }
  void move(Index by);
  /// It is gone once this rule has run to its end.
  void die() { is_alive_ = false; }
  /// A copy of it as it is now, in this cell. The child acts from the next step on.
  void spawn();

  double dt() const { return patch().scale().units(scene_.interval); }
  bool require(bool holds, int check) const {
    if (!holds) throw patch().fault(now(), place_, patch().info().checks[check]);
    return true;
  }

  const Patch& patch() const { return scene_.patch; }
  Index place() const { return place_; }
  Time now() const { return scene_.now; }
  /// Cells have 0 in the second word.
  std::array<std::uint64_t, 2> occasion() const { return {scene_.step, words_[agent_id_word] | 1}; }

  // The rest is for kernels.

  const Tile& tile() const { return scene_.tile; }
  std::size_t index() const { return index_; }
  Word& word(std::size_t variable) const { return words_[agent_head_words + variable]; }
  /// Of the child that was spawned last.
  Word& child_word(std::size_t variable) const {
    return scene_.newborn[scene_.newborn.size() - patch().info().agent.size() + variable];
  }
  Index goal() const { return goal_; }
  bool is_alive() const { return is_alive_; }

 private:
  const Scene& scene_;
  Word* words_;
  std::size_t index_;
  Index place_;
  Index goal_;
  bool is_alive_ = true;
  std::uint64_t births_ = 0;
};

/// The cells' rules, and those of their agents.
class AgentKernel : public SteppedKernel {
 public:
  /// Gives one of the first agents its state.
  virtual void create(AgentSite& agent) const = 0;
  virtual void act(AgentSite& agent) const = 0;
};

}  // namespace terrane
