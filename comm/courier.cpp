#include "comm/courier.hpp"

#include <algorithm>
#include <deque>

#include "comm/archive.hpp"

namespace terrane {
namespace {

constexpr int courier_tag = 2;

}  // namespace

/// A piece shorter than `piece_size_`, which may be empty, ends the message.
void Courier::send_bytes(int rank, const void* bytes, std::size_t size) {
  for (std::size_t done = 0; done <= size; done += piece_size_) {
    const auto count = static_cast<int>(std::min(piece_size_, size - done));
    MPI_Isend(static_cast<const char*>(bytes) + done, count, MPI_BYTE, rank, courier_tag,
              world_.communicator(), &sends_.emplace_back());
    ++world_.traffic().messages;
    world_.traffic().bytes += count;
  }
}

std::size_t Courier::await_piece(int rank) const {
  MPI_Status status;
  int size = 0;
  MPI_Probe(rank, courier_tag, world_.communicator(), &status);
  MPI_Get_count(&status, MPI_BYTE, &size);
  return size;
}

void Courier::receive_piece(int rank, void* bytes, std::size_t size) const {
  MPI_Recv(bytes, static_cast<int>(size), MPI_BYTE, rank, courier_tag, world_.communicator(),
           MPI_STATUS_IGNORE);
}

void Courier::finish() {
  MPI_Waitall(static_cast<int>(sends_.size()), sends_.data(), MPI_STATUSES_IGNORE);
  sends_.clear();
}

/// Hoefler's consensus: a rank joins a barrier once all that it called have answered. Unlike an
/// all-to-all, it costs no more on many ranks than a reduction does.
std::vector<int> Courier::senders_to_me(const std::vector<int>& receivers) const {
  constexpr int call_tag = 3;
  if (world_.size() == 1) return receivers;
  const Stopwatch waiting(world_.traffic().waiting_seconds);
  MPI_Comm ranks = world_.communicator();
  std::vector<MPI_Request> calls(receivers.size());
  for (std::size_t k = 0; k < calls.size(); ++k)
    MPI_Issend(nullptr, 0, MPI_BYTE, receivers[k], call_tag, ranks, &calls[k]);
  std::vector<int> senders;
  for (int phase = 0; phase < 2;) {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, call_tag, ranks, &has_come, &status);
    if (has_come != 0)
      MPI_Recv(nullptr, 0, MPI_BYTE, senders.emplace_back(status.MPI_SOURCE), call_tag, ranks,
               MPI_STATUS_IGNORE);
    MPI_Testall(static_cast<int>(calls.size()), calls.data(), &has_come, MPI_STATUSES_IGNORE);
    if (has_come != 0 && ++phase == 1) MPI_Ibarrier(ranks, &calls.emplace_back());
  }
  // Keeps the next calls from a rank that is still listening.
  MPI_Barrier(ranks);
  std::ranges::sort(senders);
  return senders;
}

std::map<int, WordList> redistribute(const World& world, std::map<int, WordList> outgoing) {
  std::map<int, WordList> incoming;
  incoming.insert(outgoing.extract(world.rank()));
  Courier courier(world);
  std::vector<int> receivers;
  std::deque<ArchiveBuffer> sent;
  for (auto& [rank, words] : outgoing) receivers.push_back(rank);
  const std::vector<int> senders = courier.senders_to_me(receivers);
  for (auto& [rank, words] : outgoing) {
    boost::mpi::packed_oarchive archive(world.communicator(), sent.emplace_back());
    archive_block(archive, words);
    words = {};
    courier.send(rank, sent.back());
  }
  ArchiveBuffer received;
  for (const int rank : senders) {
    courier.fetch(rank, received);
    boost::mpi::packed_iarchive archive(world.communicator(), received);
    archive_block(archive, incoming[rank]);
  }
  courier.finish();
  return incoming;
}

}  // namespace terrane
