#include "core/base/random.hpp"

#include <Random123/philox.h>

#include <bit>
#include <cmath>
#include <numbers>

namespace terrane {

RandomKey::RandomKey(std::uint64_t seed, std::string_view component) : words{seed, 0} {
  for (const char letter : component) {
    words[1] = scramble(words[1] + static_cast<unsigned char>(letter));
  }
}

void Random::refill() {
  block_ = std::bit_cast<decltype(block_)>(r123::Philox4x64{}(
      {{counter_[0], counter_[1], counter_[2], counter_[3]}}, {{key_.words[0], key_.words[1]}}));
  ++counter_[0];
  left_ = block_.size();
}

double Random::normal() {
  const double radius = std::sqrt(exponential(2));
  return radius * std::cos(2 * std::numbers::pi * uniform());
}

double Random::exponential(double mean) { return mean * (0 - std::log(1 - uniform())); }

std::int64_t Random::integer(std::int64_t low, std::int64_t high) {
  const auto first = static_cast<std::uint64_t>(low);
  const std::uint64_t count = static_cast<std::uint64_t>(high) - first + 1;
  std::uint64_t draw = bits();
  if (count == 0) return static_cast<std::int64_t>(draw);
  // The lowest 2^64 mod count draws would favour the small results.
  while (draw < count && draw < -count % count) draw = bits();
  return static_cast<std::int64_t>(first + draw % count);
}

}  // namespace terrane
