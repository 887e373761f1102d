#pragma once

#include <gdalwarper.h>

#include <functional>
#include <memory>

#include "io/sources/alignment.hpp"

namespace terrane {

/// Gives the values of a raster in a box of its cells.
using ReadRaster = std::function<void(const Box& box, double* values)>;

/// Resamples a raster onto a grid through GDAL. It works in blocks that the grid fixes, because
/// GDAL's result depends on the window.
class Warper {
 public:
  Warper(const Alignment& alignment, ReadRaster read, Resampling resampling, Location where);

  /// `box` is flat.
  void read(const Box& box, double* values);
  /// Drops the blocks that it has cached, as it must once `read` gives other values.
  void forget() { source_.FlushCache(); }

 private:
  const Alignment& alignment_;
  Location where_;
  ComputedRaster source_;
  std::unique_ptr<void, void (*)(void*)> transformer_;
  GDALWarpOperation operation_;
  std::vector<double> block_;
};

}  // namespace terrane
