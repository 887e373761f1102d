#include "comm/post_office.hpp"

#include "comm/archive.hpp"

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
  ArchiveBuffer received;
};

PostOffice::PostOffice(World world, std::size_t piece_size)
    : world_(world), courier_(std::move(world), piece_size) {}

PostOffice::~PostOffice() = default;

Mail& PostOffice::outbox(int rank) {
  std::unique_ptr<Neighbor>& neighbor = neighbors_[rank];
  if (!neighbor) neighbor = std::make_unique<Neighbor>();
  return neighbor->outbox;
}

void PostOffice::exchange(const std::function<void(const Mail&)>& receive) {
  if (neighbors_.empty()) return;
  const HaloTimer timer(world_.traffic());
  for (auto& [rank, neighbor] : neighbors_) {
    neighbor->sent.clear();
    if (!neighbor->outbox.addresses.empty()) {
      boost::mpi::packed_oarchive archive(world_.communicator(), neighbor->sent);
      archive_mail(archive, neighbor->outbox);
      neighbor->outbox.addresses.clear();
      neighbor->outbox.outputs.clear();
    }
    courier_.send(rank, neighbor->sent);
  }
  for (auto& [rank, neighbor] : neighbors_) courier_.fetch(rank, neighbor->received);
  courier_.finish();

  for (auto& [rank, neighbor] : neighbors_) {
    if (neighbor->received.empty()) continue;
    boost::mpi::packed_iarchive archive(world_.communicator(), neighbor->received);
    archive_mail(archive, inbox_);
    receive(inbox_);
  }
}

}  // namespace terrane
