#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "io/results/trace_reader.hpp"

namespace terrane {

struct Color {
  double red = 0;
  double green = 0;
  double blue = 0;
};

/// How the values of a map become colors: by class, or in bands between round numbers.
class Legend {
 public:
  struct Entry {
    Color color;
    std::string label;
  };

  Legend(const TraceVariable& variable, std::span<const double> values);

  const std::string& heading() const { return heading_; }
  const std::vector<Entry>& entries() const { return entries_; }
  /// Nothing for a value that is not finite.
  std::optional<std::size_t> entry_of(double value) const;
  std::optional<Color> color_of(double value) const {
    const std::optional<std::size_t> entry = entry_of(value);
    return entry ? std::optional(entries_[*entry].color) : std::nullopt;
  }

  /// Where the first band starts, and the width of a band; 0 for classes.
  double base() const { return base_; }
  double interval() const { return interval_; }

 private:
  void add_bands(double low, double high, const TraceVariable& variable);

  std::string heading_;
  std::vector<Entry> entries_;
  double base_ = 0;
  double interval_ = 0;
};

/// Makes the least and the greatest value hold the finite ones among `values` too.
void widen(std::array<double, 2>& extremes, std::span<const double> values);

/// The least of 1, 2 and 5 times a power of ten that is not below `value`.
double round_step(double value);

}  // namespace terrane
