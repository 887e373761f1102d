#pragma once

#include <optional>
#include <vector>

#include "comm/world.hpp"
#include "core/patch.hpp"
#include "io/hdf5.hpp"
#include "partition/partition.hpp"

namespace terrane {

/// Writes a variable from the tiles of all ranks into one dataset. Each rank packs a bounded batch
/// of tiles at a time, so writing needs little memory of its own.
class TileWriter {
 public:
  /// Collective. Compressed chunks are rewritten whenever a batch ends in them, so they get larger
  /// batches.
  TileWriter(const World& world, const Patch& patch, const Partition& partition, bool compressed);

  /// Collective. Inactive cells get the fill value. With `earlier`, the values come from that
  /// dataset instead, as far as it can be read. Returns this rank's part of their checksum.
  std::uint64_t write(hid_t dataset, std::size_t slot, std::optional<hsize_t> frame,
                      std::optional<hid_t> earlier = std::nullopt) const;

  /// A place or a shape in the order of a dataset's axes.
  hdf5::Extent in_file(Index index, std::optional<hsize_t> frame) const;

 private:
  struct Piece {
    Box box;
    const Tile* tile;  ///< Null if none of its cells is active.
    bool all_active;
  };
  using Batch = std::vector<Piece>;
  using Rows = std::vector<std::pair<Index, const Piece*>>;

  template <class T>
  void pack(const Rows& rows, std::size_t slot, T* to) const;
  hdf5::Id selection(hid_t dataset, const Batch& batch, std::optional<hsize_t> frame) const;

  const Patch& patch_;
  /// As many on every rank; some may be empty.
  std::vector<Batch> batches_;
};

}  // namespace terrane
