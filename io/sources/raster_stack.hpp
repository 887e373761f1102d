#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <vector>

#include "io/raster/stack_listing.hpp"
#include "io/series/running_totals.hpp"
#include "io/series/timeline.hpp"
#include "io/sources/map_source.hpp"

namespace terrane {

class RasterOnGrid;

/// Rasters that follow one another in time. A slice is read when it is due.
class RasterStack final : public MapSource {
 public:
  /// Throws unless every file is there and has a time. `time_unit` is the model's.
  RasterStack(StackSpec spec, const Variable& variable, Grid grid, Nanoseconds time_unit);
  ~RasterStack() override;

  /// The values of its points mean nothing to others.
  const Series& times() const { return times_; }
  const SeriesRules& rules() const { return spec_.rules; }
  const std::vector<std::filesystem::path>& files() const { return listing_.files; }
  /// What messages call the whole of it.
  const std::string& title() const { return title_; }
  /// The stretches of time, each from a slice to the next, in which one seems to be missing.
  std::vector<std::array<Nanoseconds, 2>> gaps() const;

  /// Without a blend it gives the variable's default, where the first slice has a value.
  void select(std::optional<Blend> blend);

  void read(const Box& box, std::span<double> values) override;
  void release() override;
  bool is_cover() const override { return true; }
  Coverage coverage() const override;
  std::string name() const override;

 private:
  /// The value of a point after the last running total, or in a gap between two.
  static constexpr double nothing_gathers = -1;

  void add_slices();
  void drop_dates_that_do_not_exist(std::vector<std::size_t>& order);
  void judge_twins(const StackListing::Entry& kept, const StackListing::Entry& twin);
  void add_increments();
  void warn(const std::string& what);
  /// The entries of the listing that a point is made of.
  std::vector<std::size_t> entries_of(std::size_t point) const;
  std::vector<std::size_t> selected_entries() const;

  RasterOnGrid& opened(std::size_t file);
  void read_entry(std::size_t entry, const Box& box, std::span<double> values);
  void read_point(std::size_t point, const Box& box, std::span<double> values);

  StackSpec spec_;
  const Variable& variable_;
  Grid grid_;
  Nanoseconds time_unit_;
  double gap_value_;
  std::string title_;
  StackListing listing_;
  /// Each value is a place among the entries of the listing, or among the increments.
  Series times_;
  std::vector<Increment> increments_;
  std::optional<Blend> selected_ = Blend{};
  std::map<std::size_t, std::unique_ptr<RasterOnGrid>> open_;
  /// A blend is worked out at every step, so its points are kept, each by the boxes asked for.
  std::map<std::size_t, std::map<std::pair<Index, Index>, std::vector<double>>> held_;
  bool covers_grid_ = true;
};

/// Whether it names a variable with several times, and picks no single one.
bool has_time_axis(const MapFileSpec& spec);

}  // namespace terrane
