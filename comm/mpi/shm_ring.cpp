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

constexpr std::size_t slots_in_hole = 4;
constexpr std::size_t cache_line = 64;

std::uint64_t name_of_node() {
  std::array<char, MPI_MAX_PROCESSOR_NAME> name{};
  int length = 0;
  MPI_Get_processor_name(name.data(), &length);
  return std::hash<std::string_view>{}(name.data());
}

bool may_share_memory() {
  const char* setting = std::getenv("TERRANE_SHARED_MEMORY");
  return setting == nullptr || std::string_view(setting) != "0";
}

}  // namespace

/// A ring from one sender to one receiver. Fresh memory is zero, which is an empty one.
struct Pigeonholes::Hole {
  struct alignas(cache_line) Slot {
    std::atomic<std::uint64_t> number;  ///< Of its message, from 1.
    std::size_t size;
    std::array<std::byte, longest_message> bytes;
  };

  std::uint64_t seal;
  std::atomic<std::uint64_t> taken;
  std::array<Slot, slots_in_hole> slots;
};

Pigeonholes::Pigeonholes(World world, std::size_t senders) : world_(std::move(world)) {
  own_.node = name_of_node();
  if (senders == 0 || !may_share_memory()) return;
  const int segment = shmget(IPC_PRIVATE, senders * sizeof(Hole), 0600);
  if (segment < 0) return;
  holes_ = attach(segment);
  // It now goes with the last rank that has it attached.
  shmctl(segment, IPC_RMID, nullptr);
  if (holes_.empty()) return;
  std::random_device source;
  own_.seal = std::uniform_int_distribution<std::uint64_t>(1)(source);
  own_.segment = segment;
  for (Hole& hole : holes_) hole.seal = own_.seal;
}

Pigeonholes::~Pigeonholes() {
  for (const void* memory : attached_) shmdt(memory);
}

std::span<Pigeonholes::Hole> Pigeonholes::attach(std::int64_t segment) {
  shmid_ds about{};
  if (shmctl(static_cast<int>(segment), IPC_STAT, &about) != 0) return {};
  void* memory = shmat(static_cast<int>(segment), nullptr, 0);
  if (reinterpret_cast<std::intptr_t>(memory) == -1) return {};
  attached_.push_back(memory);
  return {static_cast<Hole*>(memory), about.shm_segsz / sizeof(Hole)};
}

Pigeonholes::Address Pigeonholes::address(std::size_t hole) const {
  return {own_.node, own_.seal, own_.segment, hole};
}

bool Pigeonholes::reach(int receiver, const Address& address) {
  if (address.node != own_.node || address.segment < 0 || !may_share_memory()) return false;
  const std::span<Hole> holes = attach(address.segment);
  // In another container of the same name, the number may mean other memory.
  if (address.hole >= holes.size() || holes[address.hole].seal != address.seal) return false;
  outgoing_.emplace(receiver, End{&holes[address.hole]});
  return true;
}

void Pigeonholes::expect(int sender, std::size_t hole) {
  incoming_.emplace(sender, End{&holes_[hole]});
}

/// Now and then it calls MPI, which moves other messages on, and yields a core that is shared.
void Pigeonholes::await(const auto& condition) const {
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

bool Pigeonholes::put(int receiver, std::span<const std::byte> message) {
  const auto found = outgoing_.find(receiver);
  if (found == outgoing_.end()) return false;
  End& end = found->second;
  if (end.count - end.known_taken == slots_in_hole) {
    await([&] {
      end.known_taken = end.hole->taken.load(std::memory_order_acquire);
      return end.count - end.known_taken < slots_in_hole;
    });
  }
  Hole::Slot& slot = end.hole->slots[end.count % slots_in_hole];
  const bool fits = message.size() <= longest_message;
  if (fits) std::ranges::copy(message, slot.bytes.begin());
  slot.size = message.size();
  slot.number.store(++end.count, std::memory_order_release);
  return fits;
}

std::optional<std::span<const std::byte>> Pigeonholes::take(int sender) {
  const auto found = incoming_.find(sender);
  if (found == incoming_.end()) return std::nullopt;
  End& end = found->second;
  end.hole->taken.store(end.count, std::memory_order_release);
  const Hole::Slot& slot = end.hole->slots[end.count++ % slots_in_hole];
  await([&] { return slot.number.load(std::memory_order_acquire) == end.count; });
  if (slot.size > longest_message) return std::nullopt;
  return std::span(slot.bytes).first(slot.size);
}

}  // namespace terrane
