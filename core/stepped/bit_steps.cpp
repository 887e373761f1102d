#include "core/stepped/bit_steps.hpp"

#include <algorithm>
#include <utility>

#include "core/base/vector_units.hpp"

namespace terrane {
namespace {

constexpr std::int64_t strips = 8;
constexpr std::size_t most_counted = 8;
constexpr std::int64_t vector_bytes = 32;
using Bytes [[gnu::vector_size(vector_bytes)]] = std::uint8_t;
using UnalignedBytes [[gnu::vector_size(vector_bytes), gnu::aligned(1), gnu::may_alias]] =
    std::uint8_t;
using Sources = std::array<const std::uint8_t*, most_counted>;

/// Takes the lowest bit of each byte.
TERRANE_FOR_EACH_VECTOR_UNIT void pack_strips(const std::uint8_t* __restrict row,
                                              std::int64_t strip, std::int64_t count,
                                              std::uint8_t* __restrict packed) {
  for (std::int64_t k = 0; k < count; ++k) {
    std::uint8_t bits = 0;
    for (std::int64_t bit = strips - 1; bit >= 0; --bit)
      bits = static_cast<std::uint8_t>(bits + bits + (row[bit * strip + k] & 1));
    packed[k] = bits;
  }
}

TERRANE_FOR_EACH_VECTOR_UNIT void unpack_strips(const std::uint8_t* __restrict packed,
                                                std::int64_t strip, std::int64_t cols,
                                                std::uint8_t* __restrict row) {
  for (std::int64_t first = 0, bit = 1; first < cols; first += strip, bit *= 2) {
    const auto mask = static_cast<std::uint8_t>(bit);
    const std::int64_t count = std::min(strip, cols - first);
    for (std::int64_t k = 0; k < count; ++k) row[first + k] = (packed[k] & mask) != 0 ? 1 : 0;
  }
}

/// One step of 256 cells at a time. Seven adders, in a carry-save tree, add the eight neighbors so
/// that each binary digit of the count ends in a vector of its own: n[4] has the ones, n[3] the
/// twos, n[1] the fours and n[0] the eights. A count matches a case where each digit differs from
/// the case's inverted one, and the cell's own bit then picks its result.
TERRANE_FOR_EACH_VECTOR_UNIT void step_bits(Sources neighbors, const std::uint8_t* own,
                                            const std::uint8_t* active, std::int64_t count,
                                            std::span<const BitStepper::Case> cases,
                                            std::uint8_t* result) {
  // Leaves the carry in `a`, and the sum in `b`.
  const auto add = [](Bytes & a, Bytes & b, const Bytes& c) __attribute__((always_inline)) {
    const Bytes half = a ^ b;
    a = (a & b) | (half & c);
    b = half ^ c;
  };
  struct WideCase {
    std::array<Bytes, 4> digits;
    Bytes if_false;
    Bytes differs_if_true;
  };
  std::array<WideCase, most_counted + 1> wide;
  std::size_t used = 0;
  for (const auto& [digits, if_false, if_true] : cases) {
    for (std::size_t k = 0; k < digits.size(); ++k) wide[used].digits[k] = Bytes{} + digits[k];
    wide[used].if_false = Bytes{} + if_false;
    wide[used++].differs_if_true = (Bytes{} + if_false) ^ if_true;
  }
  for (std::int64_t at = 0; at < count; at += vector_bytes) {
    std::array<Bytes, most_counted> n;
#pragma GCC unroll 8
    for (std::size_t k = 0; k < n.size(); ++k)
      n[k] = *reinterpret_cast<const UnalignedBytes*>(neighbors[k] + at);
    add(n[0], n[1], n[2]);
    add(n[3], n[4], n[5]);
    add(n[6], n[7], Bytes{});
    add(n[1], n[4], n[7]);
    add(n[0], n[3], n[6]);
    add(n[1], n[3], Bytes{});
    add(n[0], n[1], Bytes{});
    const Bytes self = *reinterpret_cast<const UnalignedBytes*>(own + at);
    Bytes next{};
    for (const auto& [digits, if_false, differs_if_true] : std::span(wide).first(used)) {
      next |= (n[4] ^ digits[0]) & (n[3] ^ digits[1]) & (n[1] ^ digits[2]) & (n[0] ^ digits[3]) &
              (if_false ^ (self & differs_if_true));
    }
    *reinterpret_cast<UnalignedBytes*>(result + at) =
        next & *reinterpret_cast<const UnalignedBytes*>(active + at);
  }
}

/// By the count and the cell's own value: its next one, or -1 if that cannot happen.
using RuleTable = std::array<std::array<int, 2>, most_counted + 1>;

std::optional<RuleTable> tabulate(const SteppedKernel& kernel, const Patch& scratch) {
  const std::span<const Arm> arms = scratch.stencil().arms(false);
  Tile tile = scratch.make_tile(0, {{}, scratch.plan().tile_shape});
  tile.seen[0] = tile.own[0].clone();
  const std::size_t index = scratch.stencil().index({});
  std::uint8_t* values = tile.seen[0].as<std::uint8_t>() + index;
  std::uint8_t* flags = tile.flags.as<std::uint8_t>() + index;
  const Runs one{{static_cast<std::uint32_t>(index), 1, false}};
  const Schedule step({}, 1, 0);
  RuleTable table;
  table.fill({-1, -1});
  // A neighbor is false, true or inactive.
  for (std::size_t state = 0;; ++state) {
    values[0] = state % 2;
    std::size_t rest = state / 2;
    std::size_t count = 0;
    for (const Arm& arm : arms) {
      count += values[arm.jump] = rest % 3 == 1 ? 1 : 0;
      flags[arm.jump] = rest % 3 == 2 ? 0 : cell_flag::active;
      rest /= 3;
    }
    if (rest > 0) return table;
    kernel.step(scratch, tile, one, step);
    const int next = tile.own[0].as<std::uint8_t>()[index];
    if (std::exchange(table[count][state % 2], next) == 1 - next) return std::nullopt;
  }
}

}  // namespace

std::optional<BitStepper> BitStepper::for_rule_of(const SteppedKernel& kernel,
                                                  const Patch& scratch) {
  const std::vector<Variable>& variables = scratch.info().variables;
  const std::span<const Arm> arms = scratch.stencil().arms(false);
  const bool may_fit = kernel.is_same_everywhere() && !kernel.can_fail() && variables.size() == 1 &&
                       variables[0].type == Type::boolean && variables[0].role == Role::state &&
                       variables[0].output && !scratch.info().neighborhood.is_hex() &&
                       arms.size() <= most_counted && std::ranges::count(arms, 0, &Arm::jump) == 0;
  const std::optional<RuleTable> table = may_fit ? tabulate(kernel, scratch) : std::nullopt;
  if (!table) return std::nullopt;
  BitStepper stepper;
  stepper.halo_ = scratch.stencil().halo();
  for (const Arm& arm : arms) stepper.offsets_.push_back(arm.offset);
  const auto all = [](bool is_set) { return static_cast<std::uint8_t>(is_set ? 0xff : 0); };
  for (std::size_t count = 0; count < table->size(); ++count) {
    const auto [if_false, if_true] = (*table)[count];
    if (if_false != 1 && if_true != 1) continue;
    Case& found = stepper.cases_.emplace_back(Case{{}, all(if_false == 1), all(if_true == 1)});
    for (std::size_t digit = 0; digit < found.inverted_digits.size(); ++digit)
      found.inverted_digits[digit] = all((count >> digit) % 2 == 0);
  }
  return stepper;
}

void BitStepper::step(const Block& block, std::int64_t steps, std::uint8_t* result,
                      std::int64_t result_pitch) {
  const Index margin = halo_ * Index{steps, steps, steps};
  const std::int64_t strip = divide_up(block.shape.col, strips);
  const std::int64_t width = strip + 2 * margin.col;
  const std::int64_t rows = block.shape.row + 2 * margin.row;
  // The steps run past the end of a row, and of a plane. What they make of that reaches no valid
  // cell.
  const std::int64_t size = rows * width + 2 * (halo_.col + vector_bytes);
  planes_.resize(4 * size);
  std::uint8_t* now = planes_.data() + halo_.col;
  std::uint8_t* next = now + size;
  std::uint8_t* active = next + size;
  std::uint8_t* nobody = active + size;
  std::fill_n(active, rows * width, 0xff);
  if (offsets_.size() < most_counted) std::fill_n(nobody, rows * width, 0);
  for (std::int64_t row = 0; row < rows; ++row) {
    const std::int64_t first = (row - margin.row) * block.pitch - margin.col;
    std::uint8_t* packed = now + row * width;
    pack_strips(block.values + first, strip, width, packed);
    if (block.flags == nullptr) continue;
    pack_strips(block.flags + first, strip, width, active + row * width);
    std::transform(packed, packed + width, active + row * width, packed, std::bit_and{});
  }
  for (std::int64_t done = 1; done <= steps; ++done, std::swap(now, next)) {
    const std::int64_t first = done * halo_.row * width;
    Sources neighbors;
    neighbors.fill(nobody);
    for (std::size_t k = 0; k < offsets_.size(); ++k)
      neighbors[k] = now + first + offsets_[k].row * width + offsets_[k].col;
    step_bits(neighbors, now + first, active + first, rows * width - 2 * first, cases_,
              next + first);
  }
  for (std::int64_t row = 0; row < block.shape.row; ++row)
    unpack_strips(now + (row + margin.row) * width + margin.col, strip, block.shape.col,
                  result + row * result_pitch);
}

}  // namespace terrane
