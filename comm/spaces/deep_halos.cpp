#include "comm/spaces/deep_halos.hpp"

#include <algorithm>

namespace terrane {

DeepHalos::DeepHalos(World world, const Patch& patch, const Partition& partition,
                     const HaloExchange& halos, const DeepStepper& stepper)
    : world_(std::move(world)),
      patch_(patch),
      slots_(stepper.slots()),
      sources_(patch.tiles().size()) {
  const Tiling& tiling = partition.tiling();
  for (std::size_t number = 0; number < sources_.size(); ++number) {
    const Tile& tile = patch.tiles()[number];
    sources_[number].push_back({{tile.id, tile.id, tile.box, -tile.box.low}, number});
    for (const Border& border :
         tiling.borders_into(tile.id, stepper.margin(), patch.plan().edges)) {
      if (!halos.is_live(border.from)) continue;
      const std::optional<std::size_t> from = patch.find(border.from);
      from ? sources_[number].push_back({border, from})
           : incoming_[partition.owner(border.from)].borders.push_back(border);
    }
    for (const Border& border :
         tiling.borders_from(tile.id, stepper.margin(), patch.plan().edges)) {
      if (halos.is_live(border.to) && !patch.find(border.to))
        outgoing_[partition.owner(border.to)].borders.push_back(border);
    }
  }
  std::size_t bytes_per_cell = 0;
  for (std::size_t k = 0; k <= slots_.size(); ++k) bytes_per_cell += value_size(k);
  for (auto* peers : {&outgoing_, &incoming_}) {
    for (auto& [rank, peer] : *peers) {
      std::ranges::stable_sort(
          peer.borders, {}, [](const Border& border) { return std::pair(border.from, border.to); });
      std::size_t cells = 0;
      for (const Border& border : peer.borders) cells += border.cells.volume();
      peer.buffer.resize(cells * bytes_per_cell);
    }
  }
  for (const auto& [rank, peer] : incoming_) {
    for (const std::byte* packed = peer.buffer.data(); const Border& border : peer.borders) {
      sources_[*patch.find(border.to)].push_back({border, std::nullopt, packed});
      packed += border.cells.volume() * bytes_per_cell;
    }
  }
}

std::size_t DeepHalos::value_size(std::size_t k) const {
  return k < slots_.size() ? patch_.info().variables[slots_[k]].size : 1;
}

bool DeepHalos::depends_on_others(std::size_t tile) const { return !sources_[tile].back().tile; }

void DeepHalos::start() {
  const HaloTimer timer(world_.traffic());
  for (auto& [rank, peer] : incoming_) post_halo(world_, rank, peer.buffer, false, requests_);
  for (auto& [rank, peer] : outgoing_) {
    std::byte* packed = peer.buffer.data();
    for (const Border& border : peer.borders) {
      const Tile& tile = patch_.tiles()[*patch_.find(border.from)];
      for (std::size_t k = 0; k <= slots_.size(); packed += border.cells.volume() * value_size(k++))
        copy_block(plane_of(tile, k).at(patch_.index(tile, border.cells.low)),
                   patch_.stencil().padded(), packed, border.cells.shape(), border.cells.shape(),
                   value_size(k));
    }
    post_halo(world_, rank, peer.buffer, true, requests_);
  }
}

void DeepHalos::poll() { poll_halos(requests_); }

void DeepHalos::finish() { await_halos(world_, requests_); }

std::vector<DeepStepper::Piece> DeepHalos::pieces_of(std::size_t tile) const {
  std::vector<DeepStepper::Piece> pieces;
  for (auto [border, from, packed] : sources_[tile]) {
    DeepStepper::Piece& piece = pieces.emplace_back(
        DeepStepper::Piece{border.cells.shifted(border.shift),
                           from ? patch_.stencil().padded() : border.cells.shape()});
    const Tile* cells = from ? &patch_.tiles()[*from] : nullptr;
    for (std::size_t k = 0; k <= slots_.size(); ++k) {
      piece.values.push_back(from ? plane_of(*cells, k).at(patch_.index(*cells, border.cells.low))
                                  : packed);
      if (!from) packed += border.cells.volume() * value_size(k);
    }
    piece.is_all_active = from ? cells->is_all_active
                               : std::find(piece.values.back(), packed, std::byte{0}) == packed;
  }
  return pieces;
}

}  // namespace terrane
