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

struct PostOffice::Neighbor {
  Mail outbox;
  ArchiveBuffer sent;
  ArchiveBuffer sent_before;
  std::array<ArchiveBuffer, 2> received;
};

PostOffice::PostOffice(World world, std::size_t piece_size)
    : world_(std::move(world)), courier_(world_, piece_size, world_.new_tag()) {}

PostOffice::~PostOffice() = default;

Mail& PostOffice::outbox(int rank) {
  std::unique_ptr<Neighbor>& neighbor = neighbors_[rank];
  if (!neighbor) neighbor = std::make_unique<Neighbor>();
  return neighbor->outbox;
}

bool PostOffice::share_memory() {
  std::vector<int> ranks;
  for (const auto& [rank, neighbor] : neighbors_) ranks.push_back(rank);
  return courier_.share_memory(ranks, ranks);
}

void PostOffice::send() {
  courier_.finish_older();
  for (auto& [rank, neighbor] : neighbors_) {
    neighbor->sent.swap(neighbor->sent_before);
    neighbor->sent.clear();
    if (!neighbor->outbox.addresses.empty()) {
      boost::mpi::packed_oarchive archive(world_.communicator(), neighbor->sent);
      archive_mail(archive, neighbor->outbox);
      neighbor->outbox.addresses.clear();
      neighbor->outbox.outputs.clear();
    }
    courier_.send(rank, neighbor->sent);
  }
}

void PostOffice::fetch(std::size_t batches) {
  for (auto& [rank, neighbor] : neighbors_) {
    for (ArchiveBuffer& buffer : std::span(neighbor->received).first(batches))
      courier_.fetch(rank, buffer);
  }
}

void PostOffice::deliver(std::size_t batches, const Receiver& receive) {
  for (auto& [rank, neighbor] : neighbors_) {
    for (ArchiveBuffer& buffer : std::span(neighbor->received).first(batches)) {
      if (buffer.empty()) continue;
      boost::mpi::packed_iarchive archive(world_.communicator(), buffer);
      archive_mail(archive, inbox_);
      receive(inbox_);
    }
  }
}

void PostOffice::trade(bool is_late, const Receiver& receive) {
  if (neighbors_.empty()) return;
  const HaloTimer timer(world_.traffic());
  const std::size_t batches = (has_mail_on_way_ ? 1 : 0) + (is_late ? 0 : 1);
  has_mail_on_way_ = is_late;
  send();
  fetch(batches);
  if (!is_late) courier_.finish();
  deliver(batches, receive);
}

}  // namespace terrane
