#include "comm/mpi/channel.hpp"

#include <algorithm>
#include <deque>

#include "comm/mpi/archive.hpp"

namespace terrane {
namespace {

constexpr int first_notice_tag = 3;

}  // namespace

bool Channel::use_shared_memory(const std::vector<int>& senders,
                                const std::vector<int>& receivers) {
  auto rings = std::make_unique<ShmRings>(world_, senders.size());
  std::vector<ShmRings::Address> offers(senders.size());
  for (std::size_t k = 0; k < senders.size(); ++k) {
    offers[k] = rings->address(k);
    send(senders[k], std::span(&offers[k], 1));
  }
  std::vector<int> answers(receivers.size());
  std::vector<ShmRings::Address> offer;
  for (std::size_t k = 0; k < receivers.size(); ++k) {
    fetch(receivers[k], offer);
    answers[k] = rings->reach(receivers[k], offer[0]) ? 1 : 0;
    send(receivers[k], std::span(&answers[k], 1));
  }
  std::vector<int> answer;
  for (std::size_t k = 0; k < senders.size(); ++k) {
    fetch(senders[k], answer);
    if (answer[0] != 0) rings->expect(senders[k], k);
  }
  finish();
  rings_ = std::move(rings);
  return std::ranges::count(answers, 0) == 0;
}

/// A piece shorter than `piece_size_`, which may be empty, ends the message.
void Channel::send_bytes(int rank, const void* bytes, std::size_t size) {
  world_.traffic().bytes += static_cast<std::int64_t>(size);
  world_.traffic().messages += static_cast<std::int64_t>(1 + size / piece_size_);
  if (rings_ && rings_->put(rank, {static_cast<const std::byte*>(bytes), size})) return;
  for (std::size_t done = 0; done <= size; done += piece_size_) {
    const auto count = static_cast<int>(std::min(piece_size_, size - done));
    MPI_Isend(static_cast<const char*>(bytes) + done, count, MPI_BYTE, rank, tag_,
              world_.communicator(), &sends_.emplace_back());
  }
}

std::size_t Channel::await_piece(int rank) const {
  MPI_Status status;
  int size = 0;
  MPI_Probe(rank, tag_, world_.communicator(), &status);
  MPI_Get_count(&status, MPI_BYTE, &size);
  return size;
}

void Channel::receive_piece(int rank, void* bytes, std::size_t size) const {
  MPI_Recv(bytes, static_cast<int>(size), MPI_BYTE, rank, tag_, world_.communicator(),
           MPI_STATUS_IGNORE);
}

void Channel::finish() {
  finish_older();
  finish_older();
}

void Channel::finish_older() {
  if (!older_sends_.empty())
    MPI_Waitall(static_cast<int>(older_sends_.size()), older_sends_.data(), MPI_STATUSES_IGNORE);
  older_sends_.clear();
  older_sends_.swap(sends_);
}

std::vector<int> Channel::senders_to_me(const std::vector<int>& receivers) const {
  if (world_.size() == 1) return receivers;
  std::vector<SendNotice> notices;
  for (const int rank : receivers) notices.push_back({rank});
  // The barriers keep these notices apart from any others.
  MPI_Barrier(world_.communicator());
  notices = discover_senders(world_, notices, false, [&](MPI_Request* request) {
    MPI_Ibarrier(world_.communicator(), request);
  });
  MPI_Barrier(world_.communicator());
  std::vector<int> senders;
  for (const SendNotice& notice : notices) senders.push_back(notice.rank);
  return senders;
}

/// This is the non-blocking consensus (NBX) of Hoefler, Siebert and Lumsdaine. A synchronous send
/// completes only once its receiver has matched it. A rank joins the collective operation when all
/// its own sends have completed, and keeps receiving meanwhile. The operation cannot end anywhere
/// before every rank has joined, so when it ends, every notice has been received.
///
/// A rank that leaves early may send the notices of the next discovery while another still receives
/// for this one. It cannot get two ahead, so two tags in turn keep them apart.
std::vector<SendNotice> discover_senders(const World& world, const std::vector<SendNotice>& notices,
                                         bool parity,
                                         const std::function<void(MPI_Request*)>& start) {
  const int tag = first_notice_tag + (parity ? 1 : 0);
  const Stopwatch waiting(world.traffic().waiting_seconds);
  MPI_Comm ranks = world.communicator();
  std::vector<MPI_Request> requests(notices.size());
  for (std::size_t k = 0; k < notices.size(); ++k)
    MPI_Issend(&notices[k].topic, 1, MPI_INT, notices[k].rank, tag, ranks, &requests[k]);
  world.traffic().messages += std::ssize(notices);
  std::vector<SendNotice> heard;
  for (int phase = 0; phase < 2;) {
    int has_come = 0;
    MPI_Status status;
    MPI_Iprobe(MPI_ANY_SOURCE, tag, ranks, &has_come, &status);
    if (has_come != 0) {
      SendNotice& notice = heard.emplace_back(SendNotice{status.MPI_SOURCE});
      MPI_Recv(&notice.topic, 1, MPI_INT, notice.rank, tag, ranks, MPI_STATUS_IGNORE);
    }
    MPI_Testall(static_cast<int>(requests.size()), requests.data(), &has_come, MPI_STATUSES_IGNORE);
    if (has_come != 0 && ++phase == 1) start(&requests.emplace_back());
  }
  std::ranges::sort(heard);
  return heard;
}

std::vector<int> others_in(const World& world, const std::map<int, WordList>& outgoing) {
  std::vector<int> ranks;
  for (const auto& [rank, words] : outgoing) {
    if (rank != world.rank()) ranks.push_back(rank);
  }
  return ranks;
}

std::map<int, WordList> redistribute(const World& world, std::map<int, WordList> outgoing) {
  const std::vector<int> senders = Channel(world).senders_to_me(others_in(world, outgoing));
  return redistribute(world, std::move(outgoing), senders);
}

std::map<int, WordList> redistribute(const World& world, std::map<int, WordList> outgoing,
                                     const std::vector<int>& senders) {
  std::map<int, WordList> incoming;
  incoming.insert(outgoing.extract(world.rank()));
  Channel channel(world);
  std::deque<ArchiveBuffer> sent;
  for (auto& [rank, words] : outgoing) {
    boost::mpi::packed_oarchive archive(world.communicator(), sent.emplace_back());
    archive_block(archive, words);
    words = {};
    channel.send(rank, sent.back());
  }
  ArchiveBuffer received;
  for (const int rank : senders) {
    channel.fetch(rank, received);
    boost::mpi::packed_iarchive archive(world.communicator(), received);
    archive_block(archive, incoming[rank]);
  }
  channel.finish();
  return incoming;
}

}  // namespace terrane
