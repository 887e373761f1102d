// Saves and restores links.

#include <algorithm>

#include "comm/links/link.hpp"
#include "core/cells/snapshot.hpp"

namespace terrane {

void Link::keep(Snapshot& snapshot) {
  const Patch& patch = source_.patch();
  if (inputs_) snapshot.schedule("inputs", *inputs_);
  if (outputs_) snapshot.schedule("outputs", *outputs_);
  snapshot.value("next input", next_input_);
  snapshot.value("last output", last_output_);
  snapshot.value("deliveries", deliveries_);
  snapshot.total("sent", sent_);
  snapshot.total("arrived", arrived_);
  if (parts_.broker) parts_.broker->keep(snapshot);
  for (std::size_t tile = 0; snapshot.restores() && tile < changed_.size(); ++tile) {
    // The spatial maps have forgotten what they brought.
    changed_[tile] = patch.tiles()[tile].box;
    if (by_cell_) last_.emplace_back(changed_[tile].volume(), no_value);
  }
  if (by_cell_)
    snapshot.arrays("last", patch, [&](std::size_t tile) { return last_[tile].data(); });
  keep_queue(snapshot);
}

void Link::keep_queue(Snapshot& snapshot) {
  const Patch& patch = source_.patch();
  std::vector<Word> map_dues;
  Records cells;
  for (const auto& [due, parcels, has_map] : queue_) {
    if (has_map) map_dues.insert(map_dues.end(), {to_word(due.tick), to_word(due.microstep)});
    for (const Parcel& parcel : std::span(parcels).subspan(has_map ? patch.tiles().size() : 0))
      cells.add(patch.grid().id(parcel.box.low),
                std::array{to_word(due.tick), to_word(due.microstep), to_word(parcel.values[0])});
  }
  snapshot.shared("maps due", map_dues);
  snapshot.records("cells due", cells);
  const auto time_in = [](const Word* words) {
    return Time{from_word<Tick>(words[0]), from_word<std::int64_t>(words[1])};
  };
  for (std::size_t k = 0; k < map_dues.size() / 2; ++k) {
    if (snapshot.restores()) {
      std::vector<Parcel>& parcels =
          queue_.emplace_back(Input{time_in(&map_dues[2 * k]), {}, true}).parcels;
      for (const Tile& tile : patch.tiles())
        parcels.push_back({parcels.size(), tile.box, std::vector(tile.box.volume(), no_value)});
    }
    snapshot.arrays("map " + std::to_string(k), patch,
                    [&](std::size_t tile) { return queue_[k].parcels[tile].values.data(); });
  }
  if (!snapshot.restores()) return;
  std::vector<std::pair<Time, Parcel>> waiting;
  cells.for_each([&](std::int64_t cell, std::span<const Word> row) {
    const Index at = unflatten(cell, patch.grid().shape);
    waiting.emplace_back(
        time_in(row.data()),
        Parcel{source_.tile_holding(at), {at, at + Index{1, 1, 1}}, {from_word<double>(row[2])}});
  });
  std::ranges::stable_sort(waiting, {}, [](const auto& entry) { return entry.first; });
  for (auto& [due, parcel] : waiting) {
    if (queue_.empty() || queue_.back().due != due) queue_.push_back({due, {}});
    queue_.back().parcels.push_back(std::move(parcel));
  }
}

}  // namespace terrane
