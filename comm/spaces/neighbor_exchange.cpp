#include "comm/spaces/neighbor_exchange.hpp"

#include <array>
#include <utility>

#include "comm/mpi/archive.hpp"

namespace terrane {
namespace {

void archive_mail(auto& archive, Mail& mail) {
  archive_block(archive, mail.addresses);
  archive_block(archive, mail.outputs);
}

}  // namespace

struct NeighborExchange::Neighbor {
  Mail outbox;
  ArchiveBuffer sent;
  ArchiveBuffer sent_before;
  std::array<ArchiveBuffer, 2> received;
};

NeighborExchange::NeighborExchange(World world, std::size_t piece_size)
    : world_(std::move(world)), channel_(world_, piece_size, world_.new_tag()) {}

NeighborExchange::~NeighborExchange() = default;

Mail& NeighborExchange::outbox(int rank) {
  std::unique_ptr<Neighbor>& neighbor = neighbors_[rank];
  if (!neighbor) neighbor = std::make_unique<Neighbor>();
  return neighbor->outbox;
}

bool NeighborExchange::use_shared_memory() {
  std::vector<int> ranks;
  for (const auto& [rank, neighbor] : neighbors_) ranks.push_back(rank);
  return channel_.use_shared_memory(ranks, ranks);
}

void NeighborExchange::send() {
  channel_.finish_older();
  for (auto& [rank, neighbor] : neighbors_) {
    neighbor->sent.swap(neighbor->sent_before);
    neighbor->sent.clear();
    if (!neighbor->outbox.addresses.empty()) {
      boost::mpi::packed_oarchive archive(world_.communicator(), neighbor->sent);
      archive_mail(archive, neighbor->outbox);
      neighbor->outbox.addresses.clear();
      neighbor->outbox.outputs.clear();
    }
    channel_.send(rank, neighbor->sent);
  }
}

void NeighborExchange::fetch(std::size_t batches) {
  for (auto& [rank, neighbor] : neighbors_) {
    for (ArchiveBuffer& buffer : std::span(neighbor->received).first(batches))
      channel_.fetch(rank, buffer);
  }
}

void NeighborExchange::deliver(std::size_t batches, const Receiver& receive) {
  for (auto& [rank, neighbor] : neighbors_) {
    for (ArchiveBuffer& buffer : std::span(neighbor->received).first(batches)) {
      if (buffer.empty()) continue;
      boost::mpi::packed_iarchive archive(world_.communicator(), buffer);
      archive_mail(archive, inbox_);
      receive(inbox_);
    }
  }
}

void NeighborExchange::trade(bool is_late, const Receiver& receive) {
  if (neighbors_.empty()) return;
  const HaloTimer timer(world_.traffic());
  const std::size_t batches = (has_batch_in_flight_ ? 1 : 0) + (is_late ? 0 : 1);
  has_batch_in_flight_ = is_late;
  send();
  fetch(batches);
  if (!is_late) channel_.finish();
  deliver(batches, receive);
}

}  // namespace terrane
