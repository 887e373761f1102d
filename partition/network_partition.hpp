#pragma once

#include <cstdint>
#include <vector>

#include "core/network/coupled.hpp"

namespace terrane {

/// A rank for each atomic model. METIS cuts as few couplings as it can, and above all few of those
/// without lookahead. A cycle of those stays whole unless it is more than a rank's share.
std::vector<std::int32_t> partition_network(const Coupled& top, int ranks, Nanoseconds resolution);

}  // namespace terrane
