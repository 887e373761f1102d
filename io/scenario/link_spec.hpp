#pragma once

#include "io/scenario/scenario.hpp"

namespace terrane {

/// The components must have been read. It notes in them which inputs are linked.
void read_links(const Node& list, Scenario& scenario);

TotalSpec read_total_spec(const Node& node, const Scenario& scenario);

/// Cells picked as in [0, 2:5, all], with a part for each dimension. A negative place counts from
/// the end. An empty node, or `all`, is the whole grid.
Box read_cells(const Node& node, const Grid& grid);

}  // namespace terrane
