#include "comm/mpi/shm_ring.hpp"

#include <sys/shm.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cstdlib>
#include <random>
#include <string_view>

namespace terrane {
namespace {

constexpr std::size_t slots_in_ring = 4;
constexpr std::size_t cache_line = 64;

std::uint64_t name_of_node() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  return std::hash<std::string_view>{}(name.data());
}

bool may_use_shared_memory() {
  const char* setting = std::getenv("TERRANE_SHARED_MEMORY");
  return setting == nullptr || std::string_view(setting) != "0";
}

}  // namespace

/// A lock-free queue from one sender to one receiver, after Lamport. Each counter has one writer.
/// The sender fills a slot and then releases its `number`; the receiver acquires that before it
/// reads the slot, and releases `taken` before the sender may use the slot again. A message that is
/// too long still takes its slot, which tells the receiver to get it from MPI, so the order is
/// kept.
///
/// Fresh memory is zero, which is an empty ring.
struct ShmRings::Ring {
  struct alignas(cache_line) Slot {
    std::atomic<std::uint64_t> number;  ///< Of its message, from 1.
    std::size_t size;
    std::array<std::byte, longest_message> bytes;
  };

  std::uint64_t seal;
  std::atomic<std::uint64_t> taken;
  std::array<Slot, slots_in_ring> slots;
};

ShmRings::ShmRings(World world, std::size_t senders) : world_(std::move(world)) {
  own_.node = name_of_node();
  if (senders == 0 || !may_use_shared_memory()) return;
  const int segment = shmget(IPC_PRIVATE, senders * sizeof(Ring), 0600);
  if (segment < 0) return;
  rings_ = attach(segment);
  // It now goes with the last rank that has it attached.
  shmctl(segment, IPC_RMID, nullptr);
  if (rings_.empty()) return;
  std::random_device source;
  own_.seal = std::uniform_int_distribution<std::uint64_t>(1)(source);
  own_.segment = segment;
  for (Ring& ring : rings_) ring.seal = own_.seal;
}

ShmRings::~ShmRings() {
  for (const void* memory : attached_) shmdt(memory);
}

std::span<ShmRings::Ring> ShmRings::attach(std::int64_t segment) {
  shmid_ds about{};
  if (shmctl(static_cast<int>(segment), IPC_STAT, &about) != 0) return {};
  void* memory = shmat(static_cast<int>(segment), nullptr, 0);
  if (reinterpret_cast<std::intptr_t>(memory) == -1) return {};
  attached_.push_back(memory);
  return {static_cast<Ring*>(memory), about.shm_segsz / sizeof(Ring)};
}

ShmRings::Address ShmRings::address(std::size_t ring) const {
  return {own_.node, own_.seal, own_.segment, ring};
}

bool ShmRings::reach(int receiver, const Address& address) {
  if (address.node != own_.node || address.segment < 0 || !may_use_shared_memory()) return false;
  const std::span<Ring> rings = attach(address.segment);
  // In another container of the same name, the number may mean other memory.
  if (address.ring >= rings.size() || rings[address.ring].seal != address.seal) return false;
  outgoing_.emplace(receiver, End{&rings[address.ring]});
  return true;
}

void ShmRings::expect(int sender, std::size_t ring) {
  incoming_.emplace(sender, End{&rings_[ring]});
}

/// Now and then it calls MPI, which moves other messages on, and yields a core that is shared.
void ShmRings::await(const auto& condition) const {
  if (condition()) return;
  const Stopwatch waiting(world_.traffic().waiting_seconds);
  for (std::uint32_t turn = 1; !condition(); ++turn) {
#ifdef __x86_64__
    __builtin_ia32_pause();
#endif
    int ignored = 0;
    if (turn % 64 == 0)
      MPI_Iprobe(world_.rank(), MPI_ANY_TAG, world_.communicator(), &ignored, MPI_STATUS_IGNORE);
  }
}

bool ShmRings::put(int receiver, std::span<const std::byte> message) {
  const auto found = outgoing_.find(receiver);
  if (found == outgoing_.end()) return false;
  End& end = found->second;
  if (end.count - end.known_taken == slots_in_ring) {
    await([&] {
      end.known_taken = end.ring->taken.load(std::memory_order_acquire);
      return end.count - end.known_taken < slots_in_ring;
    });
  }
  Ring::Slot& slot = end.ring->slots[end.count % slots_in_ring];
  const bool fits = message.size() <= longest_message;
  if (fits) std::ranges::copy(message, slot.bytes.begin());
  slot.size = message.size();
  slot.number.store(++end.count, std::memory_order_release);
  return fits;
}

std::optional<std::span<const std::byte>> ShmRings::take(int sender) {
  const auto found = incoming_.find(sender);
  if (found == incoming_.end()) return std::nullopt;
  End& end = found->second;
  end.ring->taken.store(end.count, std::memory_order_release);
  const Ring::Slot& slot = end.ring->slots[end.count++ % slots_in_ring];
  await([&] { return slot.number.load(std::memory_order_acquire) == end.count; });
  if (slot.size > longest_message) return std::nullopt;
  return std::span(slot.bytes).first(slot.size);
}

}  // namespace terrane
