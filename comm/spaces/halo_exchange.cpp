#include "comm/spaces/halo_exchange.hpp"

#include <algorithm>
#include <utility>

#include "comm/mpi/channel.hpp"

namespace terrane {
namespace {

constexpr int halo_tag = 1;

}  // namespace

void post_halo(const World& world, int rank, std::vector<std::byte>& buffer, bool sends,
               std::vector<MPI_Request>& requests) {
  for (std::size_t done = 0; done < buffer.size(); done += largest_message) {
    const auto count = static_cast<int>(std::min(largest_message, buffer.size() - done));
    const auto post = [&](auto call) {
      call(buffer.data() + done, count, MPI_BYTE, rank, halo_tag, world.communicator(),
           &requests.emplace_back());
    };
    sends ? post(MPI_Isend) : post(MPI_Irecv);
    world.traffic().messages += sends ? 1 : 0;
    world.traffic().bytes += sends ? count : 0;
  }
}

void poll_halos(std::vector<MPI_Request>& requests) {
  if (requests.empty()) return;
  int done = 0;
  MPI_Testall(static_cast<int>(requests.size()), requests.data(), &done, MPI_STATUSES_IGNORE);
  if (done != 0) requests.clear();
}

void await_halos(const World& world, std::vector<MPI_Request>& requests) {
  if (requests.empty()) return;
  const Stopwatch waiting(world.traffic().waiting_seconds);
  MPI_Waitall(static_cast<int>(requests.size()), requests.data(), MPI_STATUSES_IGNORE);
  requests.clear();
}

HaloExchange::HaloExchange(World world, const Patch& patch, const Partition& partition)
    : world_(std::move(world)),
      patch_(patch),
      partition_(partition),
      is_live_(partition.tiling().size()),
      local_(patch.tiles().size()),
      depends_on_others_(patch.tiles().size()) {
  for (const Tile& tile : patch.tiles()) is_live_[tile.id] = 1;
  world_.merge(is_live_);

  const auto is_remote = [&](TileId tile) { return partition.owner(tile) != world_.rank(); };
  std::vector<Border> sent;
  std::vector<Border> received;
  for (std::size_t number = 0; number < patch.tiles().size(); ++number) {
    const Tile& tile = patch.tiles()[number];
    for (const Border& border : borders_from(tile)) {
      if (is_remote(border.to)) {
        sent.push_back(border);
      } else {
        local_[*patch.find(border.to)].push_back(
            {{number, patch.index(tile, border.cells.low), border.cells.shape()},
             patch.stencil().index(border.cells.low + border.shift)});
      }
    }
    for (const Border& border :
         partition.tiling().borders_into(tile.id, patch.stencil().halo(), patch.plan().edges)) {
      if (!is_live_[border.from] || !is_remote(border.from)) continue;
      received.push_back(border);
      depends_on_others_[number] = true;
    }
  }
  connect(std::move(sent), true);
  connect(std::move(received), false);
}

std::vector<Border> HaloExchange::borders_from(const Tile& tile) const {
  std::vector<Border> borders =
      partition_.tiling().borders_from(tile.id, patch_.stencil().halo(), patch_.plan().edges);
  std::erase_if(borders, [&](const Border& border) { return !is_live_[border.to]; });
  return borders;
}

/// Both ends of a peer put its borders in the same order, so messages need no addresses.
void HaloExchange::connect(std::vector<Border> borders, bool outgoing) {
  std::ranges::stable_sort(borders, {}, [](const Border& b) { return std::pair(b.from, b.to); });
  for (const Border& border : borders) {
    const std::size_t tile = *patch_.find(outgoing ? border.from : border.to);
    Peer& peer = outgoing ? outgoing_[partition_.owner(border.to)]
                          : incoming_[partition_.owner(border.from)];
    const std::size_t index = outgoing ? patch_.index(patch_.tiles()[tile], border.cells.low)
                                       : patch_.stencil().index(border.cells.low + border.shift);
    peer.blocks.push_back({tile, index, border.cells.shape()});
    peer.cells += border.cells.volume();
  }
}

const Plane& HaloExchange::plane(std::size_t tile, std::size_t slot) const {
  return slot == flags_slot ? patch_.tiles()[tile].flags : patch_.tiles()[tile].seen[slot];
}

void HaloExchange::for_each_block(Peer& peer, auto copy) const {
  std::byte* packed = peer.buffer.data();
  for (const std::size_t slot : slots_) {
    for (const Block& block : peer.blocks) {
      const Plane& values = plane(block.tile, slot);
      copy(block, values, packed);
      packed += block.shape.volume() * values.value_size();
    }
  }
}

void HaloExchange::start(std::span<const std::size_t> slots) {
  slots_ = slots;
  requests_.clear();
  if (incoming_.empty()) return;
  const HaloTimer timer(world_.traffic());
  std::size_t bytes_per_cell = 0;
  for (const std::size_t slot : slots) bytes_per_cell += plane(0, slot).value_size();

  for (auto& [rank, peer] : incoming_) {
    peer.buffer.resize(peer.cells * bytes_per_cell);
    post_halo(world_, rank, peer.buffer, false, requests_);
  }
  for (auto& [rank, peer] : outgoing_) {
    peer.buffer.resize(peer.cells * bytes_per_cell);
    for_each_block(peer, [&](const Block& block, const Plane& values, std::byte* packed) {
      copy_block(values.at(block.index), patch_.stencil().padded(), packed, block.shape,
                 block.shape, values.value_size());
    });
    post_halo(world_, rank, peer.buffer, true, requests_);
  }
}

void HaloExchange::poll() { poll_halos(requests_); }

void HaloExchange::finish() {
  const HaloTimer timer(world_.traffic());
  await_halos(world_, requests_);
  for (auto& [rank, peer] : incoming_) {
    for_each_block(peer, [&](const Block& block, const Plane& values, const std::byte* packed) {
      copy_block(packed, block.shape, values.at(block.index), patch_.stencil().padded(),
                 block.shape, values.value_size());
    });
  }
}

void HaloExchange::fill_locally(std::size_t tile) const {
  const Index padded = patch_.stencil().padded();
  for (const std::size_t slot : slots_) {
    const Plane& to = plane(tile, slot);
    for (const auto& [from, to_index] : local_[tile]) {
      copy_block(plane(from.tile, slot).at(from.index), padded, to.at(to_index), padded, from.shape,
                 to.value_size());
    }
  }
}

void HaloExchange::fill_all(std::span<const std::size_t> slots) {
  start(slots);
  for (std::size_t tile = 0; tile < local_.size(); ++tile) fill_locally(tile);
  finish();
}

}  // namespace terrane
