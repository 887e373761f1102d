#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "io/map_source.hpp"
#include "io/series.hpp"

namespace terrane {

/// Rasters that follow one another in time. Only the selected one is open.
class RasterStack final : public MapSource {
 public:
  /// Throws unless every file is there and has a time.
  RasterStack(const StackSpec& spec, const Variable& variable, Grid grid);

  /// The value of each point is the number of a slice.
  const Series& times() const { return times_; }
  std::vector<std::filesystem::path> files() const;

  /// Without a slice it gives the variable's default, where the first slice has a value.
  void select(std::optional<std::size_t> slice);

  void read(const Box& box, std::span<double> values) override;
  bool is_cover() const override { return true; }
  std::string name() const override;

 private:
  void list_bands(const StackSpec& spec);
  void list_files(const StackSpec& spec);
  const MapFileSpec& selected() const {
    return slices_[selected_.value_or(static_cast<std::size_t>(times_.points.front().value))];
  }

  const Variable& variable_;
  Grid grid_;
  std::vector<MapFileSpec> slices_;
  Series times_;
  std::optional<std::size_t> selected_ = 0;
  std::unique_ptr<MapSource> open_;
};

/// Whether it names a netCDF variable with several times, and no band of it.
bool has_time_axis(const MapFileSpec& spec);

}  // namespace terrane
