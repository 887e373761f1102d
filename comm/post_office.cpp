#include "comm/post_office.hpp"

#include <algorithm>
#include <boost/mpi/packed_iarchive.hpp>
#include <boost/mpi/packed_oarchive.hpp>
#include <boost/serialization/array_wrapper.hpp>
#include <utility>

namespace terrane {
namespace {

namespace mpi = boost::mpi;

constexpr int mail_tag = 2;

/// Plain values are archived as blocks of bytes, a gibibyte at a time because sizes are int there.
template <class Archive, class T>
void archive_block(Archive& archive, std::vector<T>& values) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::uint64_t count = values.size();
  archive& count;
  values.resize(count);
  auto* bytes = reinterpret_cast<char*>(values.data());
  for (std::size_t done = 0; done < count * sizeof(T); done += largest_message) {
    archive& boost::serialization::make_array(bytes + done,
                                              std::min(largest_message, count * sizeof(T) - done));
  }
}

void archive_mail(auto& archive, Mail& mail) {
  archive_block(archive, mail.addresses);
  archive_block(archive, mail.outputs);
}

}  // namespace

struct PostOffice::Neighbor {
  Mail outbox;
  mpi::packed_oarchive::buffer_type sent;
  mpi::packed_iarchive::buffer_type received;
};

PostOffice::PostOffice(World world, std::size_t piece_size)
    : world_(std::move(world)), piece_size_(piece_size) {}

PostOffice::~PostOffice() = default;

Mail& PostOffice::outbox(int rank) {
  std::unique_ptr<Neighbor>& neighbor = neighbors_[rank];
  if (!neighbor) neighbor = std::make_unique<Neighbor>();
  return neighbor->outbox;
}

/// A piece shorter than `piece_size_`, which may be empty, ends the message.
void PostOffice::send(int rank, Neighbor& neighbor) {
  neighbor.sent.clear();
  if (!neighbor.outbox.addresses.empty()) {
    mpi::packed_oarchive archive(world_.communicator(), neighbor.sent);
    archive_mail(archive, neighbor.outbox);
    neighbor.outbox.addresses.clear();
    neighbor.outbox.outputs.clear();
  }
  for (std::size_t done = 0; done <= neighbor.sent.size(); done += piece_size_) {
    const auto size = static_cast<int>(std::min(piece_size_, neighbor.sent.size() - done));
    MPI_Isend(neighbor.sent.data() + done, size, MPI_BYTE, rank, mail_tag, world_.communicator(),
              &sends_.emplace_back());
    ++world_.traffic().messages;
    world_.traffic().bytes += size;
  }
}

void PostOffice::fetch(int rank, Neighbor& neighbor) {
  const Stopwatch waiting(world_.traffic().waiting_seconds);
  neighbor.received.clear();
  int size = 0;
  do {
    MPI_Status status;
    MPI_Probe(rank, mail_tag, world_.communicator(), &status);
    MPI_Get_count(&status, MPI_BYTE, &size);
    const std::size_t done = neighbor.received.size();
    neighbor.received.resize(done + size);
    MPI_Recv(neighbor.received.data() + done, size, MPI_BYTE, rank, mail_tag, world_.communicator(),
             MPI_STATUS_IGNORE);
  } while (static_cast<std::size_t>(size) == piece_size_);
}

void PostOffice::exchange(const std::function<void(const Mail&)>& receive) {
  if (neighbors_.empty()) return;
  sends_.clear();
  for (auto& [rank, neighbor] : neighbors_) send(rank, *neighbor);
  for (auto& [rank, neighbor] : neighbors_) fetch(rank, *neighbor);
  MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE);

  for (auto& [rank, neighbor] : neighbors_) {
    if (neighbor->received.empty()) continue;
    mpi::packed_iarchive archive(world_.communicator(), neighbor->received);
    archive_mail(archive, inbox_);
    receive(inbox_);
  }
}

}  // namespace terrane
