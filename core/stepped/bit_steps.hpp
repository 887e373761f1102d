#pragma once

// Bit slicing, for a cell that holds one boolean and whose rule only counts its neighbors, as in
// the Game of Life.
//
// A block is cut into eight strips side by side, and strip k goes into bit k of one plane of bytes:
// bit k of byte c is the cell in column k * width + c. Each strip is packed with its own margin. So
// a cell's neighbor is the same bit of a byte a fixed distance away, no bit is ever shifted during
// the steps, and one operation on 32 bytes works on 256 cells.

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
