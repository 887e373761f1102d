#pragma once

#include <optional>
#include <set>

#include "io/gis/bearings.hpp"
#include "io/sources/area_sum.hpp"
#include "io/text/units.hpp"

namespace terrane {

/// The bands of a raster as values of a variable: on its grid, and in its units.
class RasterOnGrid {
 public:
  /// `source` is what warnings call the file. They are added to `warnings`, which must outlive it;
  /// those that arise in reading differ from rank to rank. See `DataUnits` for `rate_period`.
  RasterOnGrid(std::unique_ptr<RasterFile> file, const Variable& variable, const Grid& grid,
               std::string source, std::set<std::string>& warnings,
               std::optional<Nanoseconds> rate_period = std::nullopt);

  const RasterFile& file() const { return *file_; }
  bool covers_grid() const { return alignment_->covers_grid(); }

  /// `bands` has one for each layer of the grid, or one for all.
  void read(std::span<const int> bands, const Box& box, std::span<double> values);
  /// Gives back the memory that reading has cached.
  void release(Keeping keeping);

 private:
  void choose_conversion(const BandMeaning& meaning, std::optional<Nanoseconds> rate_period);
  void choose_resampling();
  void read_stored(const Box& box, double* values);
  void resample(const Box& box, std::span<double> values);
  void round_to_whole(std::span<double> values);
  void warn(const std::string& what);

  std::unique_ptr<RasterFile> file_;
  Variable variable_;
  std::string source_;
  std::set<std::string>& warnings_;
  std::optional<Alignment> alignment_;
  Conversion convert_;
  int band_ = 0;
  /// One, or for the mean of bearings one for their sines and one for their cosines.
  std::vector<std::unique_ptr<Warper>> warpers_;
  std::optional<AreaSum> sum_;
  std::optional<BearingTurn> turn_;
  bool rounds_ = false;
};

}  // namespace terrane
