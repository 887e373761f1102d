#include "comm/state/rank_snapshot.hpp"

#include "comm/mpi/channel.hpp"

namespace terrane {

void RankSnapshot::open_section(const std::string& name, Owner owner) {
  section_ = name + ": ";
  owner_ = std::move(owner);
}

void RankSnapshot::open_section(const std::string& name, const Partition& partition,
                                Index grid_shape) {
  open_section(name, [&partition, grid_shape](std::int64_t cell) {
    return partition.owner(partition.tiling().tile_of(unflatten(cell, grid_shape)));
  });
}

void RankSnapshot::total(const std::string& name, std::int64_t& part) {
  std::int64_t sum = world_.sum(part);
  value(name, sum);
  if (restores()) part = world_.is_root() ? sum : 0;
}

void RankSnapshot::total(const std::string& name, ExactSum& part) {
  ExactSum sum;
  sum.add(world_.all_gather(std::span<const double>(part.parts())));
  std::vector<Word> words;
  for (const double piece : sum.parts()) words.push_back(to_word(piece));
  shared(name, words);
  if (!restores()) return;
  part = {};
  for (const Word word : words) part.add(world_.is_root() ? from_word<double>(word) : 0);
}

void RankSnapshot::most(const std::string& name, std::int64_t& value) {
  value = world_.max(value);
  Snapshot::value(name, value);
}

void SnapshotSaver::add_words(std::vector<Word> words) {
  const Index shape{1, 1, std::ssize(words)};
  blocks_.push_back(
      {names_.size() - 1,
       {{}, shape},
       sizeof(Word),
       {reinterpret_cast<std::byte*>(words_.emplace_back(std::move(words)).data()), shape}});
}

void SnapshotSaver::shared(const std::string& name, std::vector<Word>& words) {
  names_.push_back(section_ + name);
  if (world_.is_root() && !words.empty()) add_words(words);
}

void SnapshotSaver::cells(const std::string& name, const Patch& patch, std::size_t value_size,
                          const std::function<CellArray(std::size_t)>& array_of) {
  names_.push_back(section_ + name);
  for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile)
    blocks_.push_back({names_.size() - 1, patch.tiles()[tile].box, value_size, array_of(tile)});
}

/// In blocks small enough to be shared out among any number of readers.
void SnapshotSaver::records(const std::string& name, Records& rows) {
  constexpr std::size_t block_words = 1 << 17;
  names_.push_back(section_ + name);
  const std::vector<Word>& words = rows.words;
  for (std::size_t first = 0, stop = 0; first < words.size(); first = stop) {
    while (stop < words.size() && stop - first < block_words) stop += 2 + words[stop + 1];
    add_words({words.data() + first, words.data() + stop});
  }
}

void SnapshotRestorer::cells(const std::string& name, const Patch& patch, std::size_t value_size,
                             const std::function<CellArray(std::size_t)>& array_of) {
  const Tiling tiling(patch.grid().shape, patch.plan().tile_shape);
  source_.cells(
      section_ + name, patch, value_size, owner_, [&](const Box& box, const std::byte* values) {
        for (const TileId id : tiling.covering(box)) {
          const std::optional<std::size_t> tile = patch.find(id);
          if (!tile) continue;
          const Box& own = patch.tiles()[*tile].box;
          const Box common = own & box;
          const CellArray array = array_of(*tile);
          copy_block(values + flatten(common.low - box.low, box.shape()) * value_size, box.shape(),
                     array.first + flatten(common.low - own.low, array.pitch) * value_size,
                     array.pitch, common.shape(), value_size);
        }
      });
}

void SnapshotRestorer::records(const std::string& name, Records& rows) {
  std::map<int, WordList> outgoing;
  source_.records(section_ + name).for_each([&](std::int64_t owner, std::span<const Word> row) {
    WordList& words = outgoing[owner_(owner)];
    words.insert(words.end(), row.data() - 2, row.data() + row.size());
  });
  rows = {};
  for (const auto& [rank, words] : redistribute(world_, std::move(outgoing)))
    rows.words.insert(rows.words.end(), words.begin(), words.end());
}

}  // namespace terrane
