#pragma once

// The part of a link that works in time. It lives on the cells of the source.

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/stepped/stepped_cells.hpp"

namespace terrane {

enum class TimeRule : std::uint8_t { latest, sum, mean };

/// Tiles go by their place in the source's patch. Values are in row-major order, with NaN for none.
class Broker {
 public:
  virtual ~Broker() = default;

  /// Takes values from the input queue: those of a whole tile, or of one cell.
  virtual void take(std::size_t tile, const Box& box, std::span<const double> values,
                    Time stamp) = 0;
  /// Its output at `now`, for which all inputs stamped before have been taken.
  virtual void give(std::size_t tile, const Box& box, double* values, Tick now) = 0;
  /// The output has been delivered.
  virtual void was_read(Time now) = 0;
  virtual void keep(Snapshot& snapshot) = 0;
};

/// With `by_cell`, the cells of a tile get their values at different times.
std::unique_ptr<Broker> make_broker(TimeRule rule, const Patch& source, bool by_cell);

/// A stepped model without neighbors that is run on demand, as a function from one of its inputs to
/// one of its state variables.
class CellFunction {
 public:
  CellFunction(Patch patch, std::size_t input, std::size_t output);

  Patch& patch() { return patch_; }
  /// Runs in the cells whose value is not NaN.
  void run(std::size_t tile, const Box& box, std::span<const double> values, Time now,
           Tick interval);
  void read_input(std::size_t tile, const Box& box, double* values) const {
    patch_.load(patch_.tiles()[tile], input_, box, values);
  }
  void read_output(std::size_t tile, const Box& box, double* values) const {
    patch_.load(patch_.tiles()[tile], output_, box, values);
  }
  /// Replaces the values by their results.
  void map(std::size_t tile, const Box& box, std::span<double> values, Time now, Tick interval);

 private:
  Patch patch_;
  std::unique_ptr<Kernel> kernel_;
  std::size_t input_;
  std::size_t output_;
  Runs runs_;
};

/// A user's broker. Its function is told by the uniform input `reading`, if it has one, that the
/// output was delivered.
std::unique_ptr<Broker> make_broker(std::unique_ptr<CellFunction> function,
                                    std::optional<std::size_t> reading);

}  // namespace terrane
