// One raster as the values of a variable.

#include <fmt/format.h>
#include <malloc.h>

#include <cmath>

#include "io/sources/map_source.hpp"
#include "io/sources/raster_on_grid.hpp"
#include "io/text/value.hpp"

namespace terrane {
namespace {

class RasterSource final : public MapSource {
 public:
  RasterSource(const MapFileSpec& spec, const Variable& variable, const Grid& grid)
      : raster_(std::make_unique<RasterFile>(spec), variable, grid, spec.file.string(), doubts),
        gap_value_(gap_value(spec, variable)) {
    warnings.assign(doubts.begin(), doubts.end());
    doubts.clear();
    const BandIndex& index = raster_.file().index();
    // The times of a file may fill the layers of a grid, as any other bands may.
    if (grid.shape.layer > 1 && std::ssize(index.bands) == grid.shape.layer) {
      for (const Band& band : index.bands) bands_.push_back(band.number);
      return;
    }
    const std::vector<Slice> slices = index.slices(spec, grid.shape.layer, false, warnings);
    const Slice& slice = slice_at_start(slices, index.is_dated ? spec.start : std::nullopt);
    bands_ = slice.bands;
    if (slices.size() == 1) return;
    const auto axis = std::ranges::find_if(index.axes, &BandAxis::counts_time);
    const Nanoseconds time = slice.time->stamp;
    warnings.push_back(spec.where.say(fmt::format(
        "warning: {} has {} times, and '{}' takes one map, which is that of {}; say which you mean "
        "with 'band:', or with 'select: {{{}: ...}}'",
        name(), slices.size(), variable.name,
        index.is_dated ? format_date_time(time) : format_duration(time), axis->name)));
  }

  void read(const Box& box, std::span<double> values) override {
    raster_.read(bands_, box, values);
    fill_gaps(values, gap_value_);
  }
  void release() override { raster_.release(Keeping::nothing); }

  bool is_cover() const override { return true; }
  Coverage coverage() const override {
    const MapFileSpec& spec = raster_.file().spec();
    return {raster_.covers_grid(), spec.gaps.has_value(), spec.file};
  }
  std::string name() const override { return raster_.file().spec().file.string(); }

 private:
  static const Slice& slice_at_start(const std::vector<Slice>& slices,
                                     std::optional<DateTime> start) {
    const Slice* found = &slices.front();
    for (const Slice& slice : slices) {
      if (!start || !slice.time || slice.time->start() > *start) continue;
      if (found->time->start() > *start || slice.time->start() > found->time->start())
        found = &slice;
    }
    return *found;
  }

  RasterOnGrid raster_;
  double gap_value_;
  std::vector<int> bands_;
};

}  // namespace

double gap_value(const MapFileSpec& spec, const Variable& variable) {
  return spec.gaps && spec.gaps->text() != "inactive" ? read_value(*spec.gaps, variable) : no_value;
}

void fill_gaps(std::span<double> values, double value) {
  if (!std::isnan(value))
    std::ranges::replace_if(
        values, [](double own) { return std::isnan(own); }, value);
}

void drop_read_cache() {
  while (GDALFlushCacheBlock() != 0) {
  }
  malloc_trim(0);
}

std::unique_ptr<MapSource> open_raster(const MapFileSpec& spec, const Variable& variable,
                                       const Grid& grid) {
  return std::make_unique<RasterSource>(spec, variable, grid);
}

}  // namespace terrane
