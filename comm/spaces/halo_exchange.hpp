#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "comm/mpi/world.hpp"
#include "core/cells/patch.hpp"
#include "partition/partition.hpp"

namespace terrane {

// Messages whose length both sides know.
void post_halo(const World& world, int rank, std::vector<std::byte>& buffer, bool sends,
               std::vector<MPI_Request>& requests);
void poll_halos(std::vector<MPI_Request>& requests);
void await_halos(const World& world, std::vector<MPI_Request>& requests);

/// Fills the halos of a patch's tiles from the tiles around them, on this rank or on others.
class HaloExchange {
 public:
  /// Stands for the flags in a list of slots.
  static constexpr std::size_t flags_slot = -1;

  /// Collective. A tile that is in no rank's patch is inactive, and has no borders.
  HaloExchange(World world, const Patch& patch, const Partition& partition);

  bool is_live(TileId tile) const { return is_live_[tile] != 0; }
  /// The borders between a tile of the patch and the halos of others.
  std::vector<Border> borders_from(const Tile& tile) const;
  /// Whether a part of that tile's halo comes from another rank.
  bool depends_on_others(std::size_t tile) const { return depends_on_others_[tile]; }

  /// Starts to exchange the `seen` planes of these slots with other ranks, without blocking.
  void start(std::span<const std::size_t> slots);
  /// Lets the messages move on.
  void poll();
  /// Waits for the messages, and fills the halos that come from other ranks.
  void finish();
  /// Fills the parts of a tile's halo that come from this rank.
  void fill_locally(std::size_t tile) const;

  /// All of the above, for every tile.
  void fill_all(std::span<const std::size_t> slots);

 private:
  /// Cells in a tile of the patch.
  struct Block {
    std::size_t tile;
    std::size_t index;
    Index shape;
  };
  struct LocalBorder {
    Block from;
    std::size_t to_index;
  };
  /// One direction between this rank and another.
  struct Peer {
    std::vector<Block> blocks;
    std::size_t cells = 0;
    std::vector<std::byte> buffer;
  };

  const Plane& plane(std::size_t tile, std::size_t slot) const;
  void connect(std::vector<Border> borders, bool outgoing);
  /// Calls `copy(block, plane, place in the buffer)` for all that a peer carries.
  void for_each_block(Peer& peer, auto copy) const;

  World world_;
  const Patch& patch_;
  const Partition& partition_;
  std::vector<std::uint8_t> is_live_;
  std::vector<std::vector<LocalBorder>> local_;
  std::vector<bool> depends_on_others_;
  std::map<int, Peer> outgoing_;
  std::map<int, Peer> incoming_;
  std::span<const std::size_t> slots_;
  std::vector<MPI_Request> requests_;
};

}  // namespace terrane
