#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace terrane {

/// Separates the random numbers of one component of one run from all others. The component enters
/// by name, so its place in the scenario does not matter.
struct RandomKey {
  RandomKey() = default;
  RandomKey(std::uint64_t seed, std::string_view component);

  std::array<std::uint64_t, 2> words{};
};

/// Counter-based random numbers (Philox 4x64-10). A draw is a pure function of the key, of who
/// draws, of the occasion and of the number of draws before it, so there is no state to store or
/// to share out.
class Random {
 public:
  Random(RandomKey key, std::uint64_t who, std::array<std::uint64_t, 2> occasion)
      : key_(key), counter_{0, who, occasion[0], occasion[1]} {}

  std::uint64_t bits() {
    if (left_ == 0) refill();
    return block_[block_.size() - left_--];
  }
  /// In [0, 1).
  double uniform() {
    return static_cast<double>(static_cast<std::int64_t>(bits() >> 11)) * 0x1p-53;
  }
  double normal();
  double exponential(double mean);
  /// From `low` to `high`, both included.
  std::int64_t integer(std::int64_t low, std::int64_t high);

 private:
  void refill();

  RandomKey key_;
  std::array<std::uint64_t, 4> counter_;
  std::array<std::uint64_t, 4> block_{};
  std::size_t left_ = 0;
};

/// Scrambles 64 bits one to one (the SplitMix64 finaliser).
constexpr std::uint64_t scramble(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

}  // namespace terrane
