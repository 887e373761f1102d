#pragma once

#include <optional>
#include <string>

#include "core/base/grid.hpp"
#include "io/gis/crs.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

/// Works out a scenario's grid. Of a raster it reads the header only.
Grid make_grid(const GridSpec& spec);

/// The cell of the top layer that holds a point.
std::optional<Index> cell_at(const Grid& grid, double x, double y);

/// "which spans x 0 to 10 and y 0 to 5"
std::string extent_text(const Grid& grid);

/// Empty if the grids have the same CRS, or one has none.
Projection projection_between(const Grid& source, const Grid& target, const Location& where);

}  // namespace terrane
