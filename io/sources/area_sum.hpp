#pragma once

#include "core/links/overlay.hpp"
#include "io/sources/warper.hpp"

namespace terrane {

/// Shares each cell of a raster among the cells of a grid by the area that they have in common, as
/// a link with `space: sum` does. Totals are kept, less what lies beyond the grid.
class AreaSum {
 public:
  /// With `keeps_whole`, a whole number is shared out in whole numbers.
  AreaSum(const Alignment& alignment, ReadRaster read, bool keeps_whole);

  /// `box` is flat. A cell that no value reaches is NaN.
  void read(const Box& box, double* values) const;

 private:
  void add_strip(const Box& targets, const Box& strip, std::span<double> sums) const;

  ReadRaster read_;
  Box window_;
  Overlay overlay_;
  /// How many cells of the grid one of the raster may stretch over, if whole numbers are kept.
  std::int64_t margin_ = 0;
};

}  // namespace terrane
