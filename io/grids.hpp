#pragma once

#include <optional>
#include <string>

#include "core/grid.hpp"
#include "io/scenario.hpp"

namespace terrane {

/// Works out a scenario's grid. Of a raster it reads the header only.
Grid make_grid(const GridSpec& spec);

/// The cell of the top layer that holds a point.
std::optional<Index> cell_at(const Grid& grid, double x, double y);

/// "which spans x 0 to 10 and y 0 to 5"
std::string extent_text(const Grid& grid);

struct CrsFacts {
  std::string name;
  bool is_geographic = false;
  double metres_per_unit = 1;  ///< Of a projected CRS.
  std::string height_units{};  ///< Of its vertical part, if it has one.
};
CrsFacts describe_crs(const std::string& wkt);

/// Empty if the grids have the same CRS, or one has none.
Projection projection_between(const Grid& source, const Grid& target, const Location& where);

}  // namespace terrane
