#include "core/numeric/exact_sum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>

#include "core/base/vector_units.hpp"

namespace terrane {
namespace {

constexpr int limb_bits = 32;
constexpr std::int64_t limb_mask = (std::int64_t{1} << limb_bits) - 1;
constexpr int least_exponent = -1074;
constexpr std::size_t lanes = 4;
constexpr int block_bits = 9;
using Lanes [[gnu::vector_size(lanes * sizeof(double))]] = double;

/// Three numbers whose exact sum is that of a block, unless its values differ too much in size.
/// Adding and subtracting a large scale rounds each value to a grid on which they add up exactly;
/// what is rounded off goes to the next, finer grid.
TERRANE_FOR_EACH_VECTOR_UNIT bool split_sum(const double* values, std::size_t count,
                                            std::array<double, 3>& parts) {
  std::array<Lanes, 4> most{};
  Lanes value;
  for (std::size_t first = 0; first < count; first += most.size() * lanes) {
    for (std::size_t k = 0; k < most.size(); ++k) {
      std::memcpy(&value, values + first + k * lanes, sizeof value);
      value = value < -value ? -value : value;
      most[k] = value > most[k] ? value : most[k];
    }
  }
  double largest = 0;
  for (std::size_t k = 0; k < most.size() * lanes; ++k)
    largest = std::max(largest, most[k / lanes][k % lanes]);
  parts = {};
  if (!(largest > 0x1p-800 && largest < 0x1p1000)) return largest == 0;

  constexpr double finer = 0x1p-42;
  const double coarsest = std::ldexp(1.0, std::ilogb(largest) + block_bits + 2);
  const std::array scales{coarsest, coarsest * finer, coarsest * finer * finer};
  std::array<Lanes, 3> sums{};
  auto has_rest = Lanes{} != 0;
  for (std::size_t first = 0; first < count; first += lanes) {
    // This loop leaves the memory idle, and the next block usually follows.
    __builtin_prefetch(values + count + first);
    std::memcpy(&value, values + first, sizeof value);
    value = value >= -largest ? value : 0;
    for (std::size_t k = 0; k < scales.size(); ++k) {
      const Lanes taken = (scales[k] + value) - scales[k];
      sums[k] += taken;
      value -= taken;
    }
    has_rest |= value != 0;
  }
  for (std::size_t lane = 0; lane < lanes; ++lane) {
    if (has_rest[lane] != 0) return false;
    for (std::size_t k = 0; k < parts.size(); ++k) parts[k] += sums[k][lane];
  }
  return true;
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
  constexpr std::size_t stride = 4 * lanes;
  std::array<double, 3> parts{};
  while (values.size() >= stride) {
    const std::size_t count =
        std::min(values.size() / stride * stride, std::size_t{1} << block_bits);
    const bool is_split = split_sum(values.data(), count, parts);
    for (const double value : is_split ? std::span<const double>(parts) : values.first(count))
      add(value);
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
