#pragma once

#include <cstdint>
#include <vector>

#include "comm/mpi/world.hpp"

namespace terrane {

/// Sorts all ranks' rows of `width` words by their first three, and leaves each rank a stretch of
/// the result. Equal rows of one rank keep their order. Collective.
std::vector<std::uint64_t> sort_across_ranks(const World& world,
                                             std::span<const std::uint64_t> rows,
                                             std::size_t width);

}  // namespace terrane
