#pragma once

// Between a grid and a list of numbers, one for each zone.

#include <map>
#include <memory>

#include "comm/links/spatial_map.hpp"
#include "comm/spaces/cell_space.hpp"

namespace terrane {

struct Zoning {
  /// A whole number or NaN for each cell. Without it, all cells are in zone 0.
  ReadBox zones{};
  bool in_degrees = false;
};

/// The result for each zone that has a value within `box`. Collective; every rank gets all.
std::map<std::int64_t, double> reduce_by_zone(const World& world, const Patch& patch,
                                              const Box& box, const ReadBox& read,
                                              const Zoning& zoning, SpaceRule rule);

/// How many active cells each zone has. Collective; every rank gets all.
std::map<std::int64_t, double> cells_by_zone(const World& world, const Patch& patch,
                                             const Zoning& zoning);

/// The cell k of `list` gets the result of zone k of `grid`.
std::unique_ptr<SpatialMap> make_collector(const World& world, const Patch& grid, const Patch& list,
                                           Zoning zoning, SpaceRule rule);
/// The reverse. A sum is shared evenly among the zone's active cells; other rules copy the value.
std::unique_ptr<SpatialMap> make_spreader(const World& world, const Patch& list, const Patch& grid,
                                          Zoning zoning, SpaceRule rule);

}  // namespace terrane
