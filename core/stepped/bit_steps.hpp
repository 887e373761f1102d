#pragma once

// A cell that holds one boolean, and whose rule only counts its neighbors, takes a bit rather than
// a byte. A block is cut into eight strips, which lie in the eight bits of one plane of bytes. So a
// neighbor is still a fixed number of bytes away, and no bit is ever shifted during the steps.

#include <optional>

#include "core/stepped/stepped_cells.hpp"

namespace terrane {

class BitStepper {
 public:
  /// Tries the kernel on every state of a cell and its neighbors, in a tile of `scratch`. Returns
  /// nothing unless the count of those that are active and true settles the result.
  static std::optional<BitStepper> for_rule_of(const SteppedKernel& kernel, const Patch& scratch);

  struct Block {
    Index shape;
    /// Its first value, with a margin of one halo for each step, and room for whole strips.
    const std::uint8_t* values;
    /// Likewise; null if all its cells are active.
    const std::uint8_t* flags;
    std::int64_t pitch;
  };

  void step(const Block& block, std::int64_t steps, std::uint8_t* result,
            std::int64_t result_pitch);

  /// A count of neighbors, and which cells are true after it. Each is a byte of equal bits.
  struct Case {
    std::array<std::uint8_t, 4> inverted_digits;
    std::uint8_t if_false;
    std::uint8_t if_true;
  };

 private:
  BitStepper() = default;

  Index halo_;
  std::vector<Index> offsets_;
  std::vector<Case> cases_;
  std::vector<std::uint8_t> planes_;
};

}  // namespace terrane
