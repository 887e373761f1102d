#pragma once

#include <vector>

#include "comm/mpi/world.hpp"
#include "launch/study/study.hpp"

namespace terrane {

/// Refuses components that the ranks' memory cannot hold, before anything is allocated for them.
/// Collective.
void require_memory(const World& world, const Study& study);

/// The memory that a component takes on all ranks together, if all its cells are active.
double bytes_needed(const CellBinding& binding);

}  // namespace terrane
