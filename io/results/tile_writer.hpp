#pragma once

#include <map>
#include <optional>
#include <vector>

#include "comm/mpi/world.hpp"
#include "core/cells/patch.hpp"
#include "io/results/hdf5.hpp"
#include "partition/partition.hpp"

namespace terrane {

/// Writes a variable from the tiles of all ranks into one dataset. In each round a rank puts one
/// chunk together, from its own tiles and from what its neighbors send, and writes it in one piece.
class TileWriter {
 public:
  TileWriter(World world, const Patch& patch, const Partition& partition, bool compressed);

  /// A stretch of the grid in row-major order. It follows from the grid alone, so the layout is the
  /// same on any ranks.
  static Index chunk_shape(Index grid);

  /// Collective. Inactive cells get the fill value. With `earlier`, the values come from that
  /// dataset instead, as far as it can be read. Returns this rank's part of their checksum.
  std::uint64_t write(hid_t dataset, std::size_t slot, std::optional<hsize_t> frame,
                      std::optional<hid_t> earlier = std::nullopt) const;

  /// A place or a shape in the order of a dataset's axes.
  hdf5::Extent in_file(Index index, std::optional<hsize_t> frame) const;

 private:
  /// A part of a tile within a chunk.
  struct Piece {
    Box box;
    const Tile* tile;  ///< Null if it is another rank's, or none of its cells is active.
  };
  struct Round {
    Box chunk{};
    /// By the rank that has them, this one included, and by the rank that wants them.
    std::map<int, std::vector<Piece>> taken{};
    std::map<int, std::vector<Piece>> given{};
  };

  template <class T>
  void pack(const Piece& piece, std::size_t slot, T* to, Index pitch) const;
  template <class T>
  void assemble(const Round& round, std::size_t slot, T* chunk) const;
  hdf5::Id selection(hid_t dataset, const Box& chunk, std::optional<hsize_t> frame) const;

  World world_;
  const Patch& patch_;
  bool is_compressed_;
  std::vector<Round> rounds_;  ///< As many on every rank.
};

}  // namespace terrane
