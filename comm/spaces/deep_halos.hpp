#pragma once

#include <map>

#include "comm/spaces/halo_exchange.hpp"
#include "core/stepped/deep_steps.hpp"

namespace terrane {

/// Brings a DeepStepper the cells within its margin of each tile, from this rank and from others.
class DeepHalos {
 public:
  DeepHalos(World world, const Patch& patch, const Partition& partition, const HaloExchange& halos,
            const DeepStepper& stepper);

  bool depends_on_others(std::size_t tile) const;
  /// As those of a HaloExchange.
  void start();
  void poll();
  void finish();
  std::vector<DeepStepper::Piece> pieces_of(std::size_t tile) const;

 private:
  struct Peer {
    std::vector<Border> borders;
    std::vector<std::byte> buffer;
  };
  /// Cells of a tile of the patch, or else a stretch of an incoming buffer.
  struct Source {
    Border border;
    std::optional<std::size_t> tile{};
    const std::byte* packed = nullptr;
  };

  std::size_t value_size(std::size_t k) const;
  const Plane& plane_of(const Tile& tile, std::size_t k) const {
    return k < slots_.size() ? tile.own[slots_[k]] : tile.flags;
  }

  World world_;
  const Patch& patch_;
  const std::vector<std::size_t>& slots_;
  std::vector<std::vector<Source>> sources_;
  std::map<int, Peer> outgoing_;
  std::map<int, Peer> incoming_;
  std::vector<MPI_Request> requests_;
};

}  // namespace terrane
