#include "io/area_sum.hpp"

#include <cmath>

#include "io/blocks.hpp"
#include "io/grids.hpp"

namespace terrane {
namespace {

/// From the window of the raster to the grid.
Overlay overlay_for(const Alignment& alignment) {
  const Box& window = alignment.window();
  const Planar corner{static_cast<double>(window.low.col), static_cast<double>(window.low.row)};
  Grid source{.shape = highest(window.shape(), {1, 1, 1})};
  Grid target = alignment.grid();
  target.shape.layer = 1;
  const Georeference& place = alignment.place();
  if (place.is_plain() && !alignment.reprojects()) {
    source.west = place.to_map(corner).x;
    source.north = place.to_map(corner).y;
    source.cell_width = place.transform[1];
    source.cell_height = -place.transform[5];
    return {source, target, describe_crs(place.crs).is_geographic, {}};
  }
  // Both become maps whose x is the column, and whose y is minus the row.
  source.west = corner.x;
  source.north = -corner.y;
  const auto through = [&](auto way) -> Projection::Transform {
    return [&alignment, way](std::span<double> x, std::span<double> y) {
      std::ranges::transform(y, y.begin(), std::negate{});
      (alignment.*way)(x, y);
      std::ranges::transform(y, y.begin(), std::negate{});
    };
  };
  return {source,
          Grid{.shape = target.shape},
          false,
          {through(&Alignment::to_raster), through(&Alignment::to_grid)}};
}

}  // namespace

AreaSum::AreaSum(const Alignment& alignment, ReadRaster read, bool keeps_whole)
    : read_(std::move(read)), window_(alignment.window()), overlay_(overlay_for(alignment)) {
  constexpr double widest_margin = 512;
  const std::array<double, 2> span = alignment.spans();
  // A turned cell stretches along its diagonal, and cells differ in size across the grid.
  const double margin = (overlay_.is_separable() ? 1 : 2) / std::min(span[0], span[1]) + 1;
  if (keeps_whole && margin <= widest_margin)
    margin_ = static_cast<std::int64_t>(std::ceil(margin));
}

void AreaSum::read(const Box& box, double* values) const {
  constexpr std::int64_t most_cells_at_once = 1 << 20;
  const std::int64_t side = std::max<std::int64_t>(64, 2 * margin_);
  std::vector<double> sums;
  for_each_block(box, {1, side, side}, [&](const Box& block) {
    const Box wanted = block & box;
    const Box targets = wanted.grown({0, margin_, margin_}) & overlay_.target();
    const Box reach = window_.empty() ? Box{} : overlay_.reach(wanted);
    sums.assign(targets.volume(), no_value);
    // Each sum runs over the raster in row-major order, however that is cut into strips.
    const std::int64_t rows =
        divide_up(most_cells_at_once, std::max<std::int64_t>(1, reach.shape().col));
    for (std::int64_t row = reach.low.row; row < reach.high.row && !reach.empty(); row += rows)
      add_strip(targets, Box{{0, row, reach.low.col}, {1, row + rows, reach.high.col}} & reach,
                sums);
    std::vector<double> kept(wanted.volume());
    copy_overlap(sums.data(), targets, kept.data(), wanted);
    copy_overlap(kept.data(), wanted, values, box);
  });
}

/// A whole number is shared out by rounding its running total over its targets, in row-major order.
/// Each target then gets a whole number that is within 1 of its share, and nothing is lost. The
/// margin is there so that all the targets of a cell are among these.
void AreaSum::add_strip(const Box& targets, const Box& strip, std::span<double> sums) const {
  std::vector<double> amounts(strip.volume());
  read_(strip.shifted(window_.low), amounts.data());
  std::vector<double> shared(margin_ > 0 ? amounts.size() : 0);
  const Weights weights = overlay_.weigh(targets, strip);
  for (std::size_t target = 0; target < sums.size(); ++target) {
    for (std::uint32_t k = weights.starts[target]; k < weights.starts[target + 1]; ++k) {
      const double amount = amounts[weights.cells[k]];
      if (std::isnan(amount)) continue;
      double part = amount * weights.shares[k];
      if (margin_ > 0 && amount == std::floor(amount)) {
        double& so_far = shared[weights.cells[k]];
        const double before = std::round(so_far);
        part = std::round(so_far += part) - before;
      }
      sums[target] = std::isnan(sums[target]) ? part : sums[target] + part;
    }
  }
}

}  // namespace terrane
