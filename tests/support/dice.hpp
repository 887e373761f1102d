#pragma once

#include <cstdint>
#include <random>

namespace terrane::test {

/// Seeded draws for property tests. Every rank makes the same.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  /// Both ends included.
  std::int64_t between(std::int64_t low, std::int64_t high) {
    return low + static_cast<std::int64_t>(engine_() % static_cast<std::uint64_t>(high - low + 1));
  }
  double real(double low = 0, double high = 1) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  bool chance(double probability) { return real() < probability; }

 private:
  std::mt19937_64 engine_;
};

}  // namespace terrane::test
