#include "io/sources/area_sum.hpp"

#include <cmath>

#include "io/gis/blocks.hpp"
#include "io/raster/grids.hpp"

namespace terrane {
namespace {

/// To a made-up map on which the uneven rows of a raster are all as high as their average.
Projection with_even_rows(Projection real, const Georeference& place) {
  const auto to_source = [&place, way = std::move(real.to_source)](std::span<double> x,
                                                                   std::span<double> y) {
    if (way) way(x, y);
    for (double& north : y)
      north = place.transform[3] + place.to_cell({0, north}).y * place.transform[5];
  };
  const auto to_target = [&place, way = std::move(real.to_target)](std::span<double> x,
                                                                   std::span<double> y) {
    for (double& north : y)
      north = place.to_map({0, (north - place.transform[3]) / place.transform[5]}).y;
    if (way) way(x, y);
  };
  return {to_source, to_target};
}

/// From the window of the raster to the grid.
Overlay overlay_for(const Alignment& alignment) {
  const Box& window = alignment.window();
  const Planar corner{static_cast<double>(window.low.col), static_cast<double>(window.low.row)};
  Grid source{.shape = highest(window.shape(), {1, 1, 1})};
  Grid target = alignment.grid();
  target.shape.layer = 1;
  const Georeference& place = alignment.place();
  const bool is_in_degrees = describe_crs(place.crs).is_geographic && !place.is_turned() &&
                             place.x_edges.empty() && place.transform[1] > 0;
  if (place.is_plain() || is_in_degrees) {
    source.crs = place.crs;
    source.west = place.to_map(corner).x;
    source.north = place.transform[3] + corner.y * place.transform[5];
    source.cell_width = place.transform[1];
    source.cell_height = -place.transform[5];
    // The overlay goes round the globe by itself, so it must not see a meridian twice.
    if (is_in_degrees)
      source.shape.col =
          std::clamp<std::int64_t>(std::llround(360 / source.cell_width), 1, source.shape.col);
    Projection projection = projection_between(source, target, {});
    if (!place.y_edges.empty()) projection = with_even_rows(std::move(projection), place);
    return {source, target, is_in_degrees, std::move(projection)};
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
