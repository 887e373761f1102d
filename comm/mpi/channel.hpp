#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <vector>

#include "comm/mpi/shm_ring.hpp"
#include "comm/mpi/world.hpp"

namespace terrane {

/// MPI counts in int, so longer messages go in pieces.
inline constexpr std::size_t largest_message = std::size_t{1} << 30;

/// Carries arrays of any length between pairs of ranks. Every receive names its source, so the
/// order of arrival never matters.
class Channel {
 public:
  /// Those that share a tag must fetch all that they were sent before another sends.
  static constexpr int common_tag = 2;

  explicit Channel(World world, std::size_t piece_size = largest_message, int tag = common_tag)
      : world_(std::move(world)), piece_size_(piece_size), tag_(tag) {}

  /// Opens a quicker way for those of these steady partners that are on this node. They must all
  /// call it too. Returns whether it reaches all the `receivers`.
  bool use_shared_memory(const std::vector<int>& senders, const std::vector<int>& receivers);

  /// The array must stay as it is until `finish`.
  void send(int rank, const auto& array) {
    send_bytes(rank, array.data(), array.size() * sizeof(array[0]));
  }

  void fetch(int rank, auto& array) {
    if (const auto message = rings_ ? rings_->take(rank) : std::nullopt) {
      array.resize(message->size() / sizeof(array[0]));
      std::ranges::copy(*message, reinterpret_cast<std::byte*>(array.data()));
      return;
    }
    const Stopwatch waiting(world_.traffic().waiting_seconds);
    std::size_t done = 0;
    for (std::size_t size = piece_size_; size == piece_size_; done += size) {
      size = await_piece(rank);
      array.resize((done + size) / sizeof(array[0]));
      receive_piece(rank, reinterpret_cast<char*>(array.data()) + done, size);
    }
  }

  void finish();
  /// Finishes what was sent before the last call of this.
  void finish_older();

  /// Who has this rank among its `receivers`. Collective.
  std::vector<int> senders_to_me(const std::vector<int>& receivers) const;

 private:
  void send_bytes(int rank, const void* bytes, std::size_t size);
  std::size_t await_piece(int rank) const;
  void receive_piece(int rank, void* bytes, std::size_t size) const;

  World world_;
  std::size_t piece_size_;
  int tag_;
  std::vector<MPI_Request> sends_;
  std::vector<MPI_Request> older_sends_;
  std::unique_ptr<ShmRings> rings_;
};

/// Tells a rank that it is to get a message about a `topic`.
struct SendNotice {
  int rank;
  int topic = 0;

  auto operator<=>(const SendNotice&) const = default;
};

/// Lets each rank learn who will send to it, when only the senders know. Sends `notices`, and
/// returns those that this rank got, sorted, each with its sender's rank. It needs one non-blocking
/// collective operation, which `start` begins. Two discoveries in a row must differ in `parity`.
/// Collective.
std::vector<SendNotice> discover_senders(const World& world, const std::vector<SendNotice>& notices,
                                         bool parity,
                                         const std::function<void(MPI_Request*)>& start);

using WordList = std::vector<std::uint64_t>;

/// The ranks in `outgoing`, but for this one.
std::vector<int> others_in(const World& world, const std::map<int, WordList>& outgoing);

/// Sends serialized words to any ranks, this one too, and returns what came, by sender. Collective.
std::map<int, WordList> redistribute(const World& world, std::map<int, WordList> outgoing);
/// The same where the other `senders` are known, so that only they take part.
std::map<int, WordList> redistribute(const World& world, std::map<int, WordList> outgoing,
                                     const std::vector<int>& senders);

}  // namespace terrane
