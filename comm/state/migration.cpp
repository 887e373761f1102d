#include "comm/state/migration.hpp"

#include <algorithm>
#include <utility>

#include "comm/mpi/channel.hpp"

namespace terrane {
namespace {

std::size_t words_for(std::size_t bytes) { return divide_up(bytes, sizeof(Word)); }

/// Calls `copy(plane, bytes)` for all that travels of a tile.
void for_each_own_plane(const Patch& patch, const Tile& tile, auto copy) {
  copy(tile.flags, patch.stencil().size());
  for (std::size_t slot = 0; slot < tile.own.size(); ++slot) {
    if (!patch.is_uniform(slot))
      copy(tile.own[slot], patch.stencil().size() * tile.own[slot].value_size());
  }
}

}  // namespace

Patch move_tiles(const World& world, const Patch& patch, const Partition& partition) {
  Patch moved(patch.plan());
  for (std::size_t slot = 0; slot < patch.info().variables.size(); ++slot) {
    if (patch.is_uniform(slot)) moved.set_uniform(slot, patch.uniform_value(slot));
  }
  std::vector<Tile> tiles;
  std::map<int, WordList> outgoing;
  for (const Tile& tile : patch.tiles()) {
    if (partition.owner(tile.id) == world.rank()) {
      // Copies let go of the old blocks of memory.
      Tile& kept = tiles.emplace_back(moved.adopt_tile(tile));
      for (std::size_t slot = 0; slot < kept.own.size(); ++slot) {
        if (!moved.is_uniform(slot)) kept.seen[slot] = kept.own[slot] = kept.own[slot].clone();
      }
      continue;
    }
    WordList& words = outgoing[partition.owner(tile.id)];
    words.push_back(to_word(tile.id));
    for_each_own_plane(patch, tile, [&](const Plane& plane, std::size_t bytes) {
      words.resize(words.size() + words_for(bytes));
      std::memcpy(&words[words.size() - words_for(bytes)], plane.at(0), bytes);
    });
  }
  for (const auto& [rank, words] : redistribute(world, std::move(outgoing))) {
    for (const Word* next = words.data(); next != words.data() + words.size();) {
      const auto id = from_word<TileId>(*next++);
      const Tile tile = moved.make_tile(id, partition.tiling().box(id));
      for_each_own_plane(moved, tile, [&](const Plane& plane, std::size_t bytes) {
        std::memcpy(plane.at(0), std::exchange(next, next + words_for(bytes)), bytes);
      });
      tiles.push_back(moved.adopt_tile(tile));
    }
  }
  std::ranges::sort(tiles, {}, &Tile::id);
  for (Tile& tile : tiles) moved.add(std::move(tile));
  return moved;
}

HeldSnapshot::HeldSnapshot(World world, const SnapshotSaver& saved) : world_(std::move(world)) {
  for (const SnapshotBlock& block : saved.blocks()) {
    Held& held = blocks_[saved.names()[block.name]].emplace_back(
        Held{block.box, std::vector<Word>(words_for(block.bytes()))});
    block.pack(reinterpret_cast<std::byte*>(held.words.data()));
  }
}

std::vector<HeldSnapshot::Held> HeldSnapshot::take_out(const std::string& name) {
  return std::exchange(blocks_[name], {});
}

std::vector<Word> HeldSnapshot::shared(const std::string& name) {
  return world_.all_gather(std::span<const Word>(records(name).words));
}

void HeldSnapshot::cells(const std::string& name, const Patch& patch, std::size_t value_size,
                         const RankSnapshot::Owner& owner, const TakeBlock& take) {
  const Tiling tiling(patch.grid().shape, patch.plan().tile_shape);
  std::map<int, WordList> outgoing;
  for (const auto& [box, held] : take_out(name)) {
    WordList& words = outgoing[owner(patch.grid().id(box.low))];
    words.push_back(to_word(tiling.tile_of(box.low)));
    words.insert(words.end(), held.begin(), held.end());
  }
  for (const auto& [rank, words] : redistribute(world_, std::move(outgoing))) {
    for (std::size_t at = 0; at < words.size();) {
      const Box box = tiling.box(from_word<TileId>(words[at]));
      take(box, reinterpret_cast<const std::byte*>(&words[at + 1]));
      at += 1 + words_for(box.volume() * value_size);
    }
  }
}

Records HeldSnapshot::records(const std::string& name) {
  Records rows;
  for (const Held& held : take_out(name))
    rows.words.insert(rows.words.end(), held.words.begin(), held.words.end());
  return rows;
}

}  // namespace terrane
