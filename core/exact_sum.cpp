#include "core/exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "core/vector_units.hpp"

namespace terrane {
namespace {

constexpr int limb_bits = 32;
constexpr std::int64_t limb_mask = (std::int64_t{1} << limb_bits) - 1;
constexpr int least_exponent = -1074;
constexpr std::size_t lanes = 16;
constexpr int block_bits = 9;
using Block = std::array<double, 1 << block_bits>;

struct Split {
  double sum;
  double largest_rest;
};

/// Adding and subtracting `scale` rounds each value to a grid on which they add up exactly. What
/// was rounded off stays in the block. A scale of 0 takes nothing, and only drops NaN.
TERRANE_FOR_EACH_VECTOR_UNIT Split split_off(const double* from, double* rests, std::size_t count,
                                             double scale) {
  std::array<double, lanes> sums{};
  std::array<double, lanes> largest{};
  const bool only_copies = scale == 0;
  for (std::size_t first = 0; first < count; first += lanes) {
#pragma GCC ivdep
#pragma GCC unroll 1
    for (std::size_t k = 0; k < lanes; ++k) {
      const double value = std::isnan(from[first + k]) ? 0 : from[first + k];
      const double taken = only_copies ? 0 : (scale + value) - scale;
      const double rest = rests[first + k] = value - taken;
      sums[k] += taken;
      largest[k] = std::abs(rest) > largest[k] ? std::abs(rest) : largest[k];
    }
  }
  Split split{0, std::ranges::max(largest)};
  for (const double sum : sums) split.sum += sum;
  return split;
}

}  // namespace

void ExactSum::add(double value) {
  if (!std::isfinite(value)) {
    if (std::isinf(value)) infinite_ += value;
    return;
  }
  constexpr int fraction_bits = 52;
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const auto exponent = static_cast<int>(bits >> fraction_bits & 0x7ff);
  const std::uint64_t hidden = std::uint64_t{exponent > 0} << fraction_bits;
  const std::uint64_t digits = (bits & ((std::uint64_t{1} << fraction_bits) - 1)) | hidden;
  const int place = std::max(exponent, 1) - 1;
  const int shift = place % limb_bits;
  const std::int64_t sign = value < 0 ? -1 : 1;
  limbs_[place / limb_bits] += sign * static_cast<std::int64_t>(digits << shift & limb_mask);
  limbs_[place / limb_bits + 1] += sign * static_cast<std::int64_t>(digits >> (limb_bits - shift));
  constexpr int most_uncarried = 1000;
  if (++uncarried_ < most_uncarried) return;
  carry(limbs_);
  uncarried_ = 0;
}

void ExactSum::add(std::span<const double> values) {
  constexpr int most_rounds = 4;
  Block block;
  while (values.size() >= 2 * lanes) {
    const std::size_t count = std::min(values.size() / lanes * lanes, block.size());
    double largest = split_off(values.data(), block.data(), count, 0).largest_rest;
    for (int round = 0; round < most_rounds && largest > 0x1p-900 && largest < 0x1p1000; ++round) {
      const Split split = split_off(block.data(), block.data(), count,
                                    std::ldexp(1.0, std::ilogb(largest) + block_bits + 2));
      add(split.sum);
      largest = split.largest_rest;
    }
    for (std::size_t k = 0; largest > 0 && k < count; ++k) add(block[k]);
    values = values.subspan(count);
  }
  for (const double value : values) add(value);
}

void ExactSum::carry(Limbs& limbs) {
  for (std::size_t k = 0; k + 1 < limbs.size(); ++k) {
    limbs[k + 1] += limbs[k] >> limb_bits;
    limbs[k] &= limb_mask;
  }
}

double ExactSum::normalised(Limbs& limbs) const {
  limbs = limbs_;
  carry(limbs);
  if (limbs.back() >= 0) return 1;
  for (std::int64_t& limb : limbs) limb = -limb;
  carry(limbs);
  return -1;
}

std::vector<double> ExactSum::parts() const {
  if (std::isnan(infinite_)) return {HUGE_VAL, -HUGE_VAL};
  if (infinite_ != 0) return {infinite_};
  Limbs limbs;
  const double sign = normalised(limbs);
  std::vector<double> parts;
  for (int k = 0; k < std::ssize(limbs); ++k) {
    if (limbs[k] != 0)
      parts.push_back(
          std::ldexp(sign * static_cast<double>(limbs[k]), limb_bits * k + least_exponent));
  }
  return parts;
}

double ExactSum::value() const {
  long double sum = 0;
  for (const double part : parts()) sum += part;
  return static_cast<double>(sum);
}

}  // namespace terrane
