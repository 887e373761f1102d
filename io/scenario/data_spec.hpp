#pragma once

#include "io/scenario/scenario.hpp"

namespace terrane {

/// Reads one entry under a component's `data`. Its keys tell which kind of source it is.
DataSpec read_data_spec(const Node& node, const Scenario& scenario);

}  // namespace terrane
