#pragma once

#include <memory>
#include <set>
#include <span>
#include <string>
#include <vector>

#include "core/base/grid.hpp"
#include "core/base/variable.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

/// What is known of the cells that a raster leaves without a value.
struct Coverage {
  bool reaches_over_grid = true;
  bool are_gaps_meant = true;  ///< The scenario says what they are.
  std::filesystem::path file{};
};

/// Values for the cells of a grid, read a box at a time. The value of a cell never depends on the
/// box that it is read in.
class MapSource {
 public:
  virtual ~MapSource() = default;

  /// In row-major order, and in the variable's units. NaN where the source has nothing.
  virtual void read(const Box& box, std::span<double> values) = 0;
  /// Whether it covers the grid, so that a cell without a value is inactive. Otherwise it marks
  /// some cells, and the rest keep their default.
  virtual bool is_cover() const = 0;
  /// Of one that has been read.
  virtual Coverage coverage() const { return {}; }
  /// Gives back the memory that reading has cached.
  virtual void release() {}
  /// What errors call it.
  virtual std::string name() const = 0;

  std::vector<std::string> warnings;
  /// Warnings that arise in reading, and so differ from rank to rank.
  std::set<std::string> doubts;
};

/// Gives back the memory that reading has cached.
void drop_read_cache();

/// Opens a raster or a vector file, whichever it is.
std::unique_ptr<MapSource> open_map(const MapFileSpec& spec, const Variable& variable,
                                    const Grid& grid);

std::unique_ptr<MapSource> open_raster(const MapFileSpec& spec, const Variable& variable,
                                       const Grid& grid);
/// What a raster's `gaps` gives the cells that it lacks; NaN if they are inactive.
double gap_value(const MapFileSpec& spec, const Variable& variable);
void fill_gaps(std::span<double> values, double value);

std::unique_ptr<MapSource> open_places(const PlacesSpec& spec, const Variable& variable,
                                       const Grid& grid);

}  // namespace terrane
