#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "comm/mpi/world.hpp"

namespace terrane {

/// Hands short messages to ranks of the same node through shared memory. That costs a cache miss or
/// two where MPI takes several, which counts when a window lasts microseconds.
///
/// The memory is System V's. Unlike an MPI window it can be given up by one rank alone, may fail
/// without harm, and outlives no kill.
class ShmRings {
 public:
  static constexpr std::size_t longest_message = (1 << 15) - 16;

  /// Where a sender is to leave its messages.
  struct Address {
    std::uint64_t node = 0;
    std::uint64_t seal = 0;
    std::int64_t segment = -1;
    std::size_t ring = 0;
  };

  /// Has room for so many senders, unless the system refuses or TERRANE_SHARED_MEMORY is 0.
  ShmRings(World world, std::size_t senders);
  ShmRings(const ShmRings&) = delete;
  ~ShmRings();

  Address address(std::size_t ring) const;
  /// Returns whether this rank can write there. Only then may `receiver` expect it.
  bool reach(int receiver, const Address& address);
  void expect(int sender, std::size_t ring);

  /// Returns false if the message has to go another way. It waits only for a rank that is several
  /// messages behind.
  bool put(int receiver, std::span<const std::byte> message);
  /// The next message, valid until the next call; or none where `put` returned false.
  std::optional<std::span<const std::byte>> take(int sender);

 private:
  struct Ring;
  struct End {
    Ring* ring;
    std::uint64_t count = 0;
    std::uint64_t known_taken = 0;
  };

  std::span<Ring> attach(std::int64_t segment);
  void await(const auto& condition) const;

  World world_;
  Address own_;
  std::span<Ring> rings_;
  std::vector<void*> attached_;
  std::map<int, End> outgoing_;
  std::map<int, End> incoming_;
};

}  // namespace terrane
