#pragma once

// Moves cell spaces to a new partition with the same tiles.

#include "comm/state/rank_snapshot.hpp"

namespace terrane {

/// The tiles that this rank owns under `partition`, with their active cells and their own values.
/// Collective.
Patch move_tiles(const World& world, const Patch& patch, const Partition& partition);

/// A snapshot that is held in memory while the components are built anew.
class HeldSnapshot final : public SnapshotSource {
 public:
  HeldSnapshot(World world, const SnapshotSaver& saved);

  std::vector<Word> shared(const std::string& name) override;
  void cells(const std::string& name, const Patch& patch, std::size_t value_size,
             const RankSnapshot::Owner& owner, const TakeBlock& take) override;
  Records records(const std::string& name) override;

 private:
  struct Held {
    Box box;
    std::vector<Word> words;
  };

  std::vector<Held> take_out(const std::string& name);

  World world_;
  std::map<std::string, std::vector<Held>> blocks_;
};

}  // namespace terrane
