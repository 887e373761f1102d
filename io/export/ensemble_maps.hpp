#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <vector>

#include "io/results/trace_reader.hpp"

namespace terrane {

/// Something whose probability is mapped.
struct MappedCondition {
  std::string name;
  std::function<bool(double)> holds;
};

/// Writes GeoTIFFs of one variable's last values over many traces, whose names start with `stem`.
/// Numbers get a mean and a standard deviation of their finite values; booleans, classes and
/// variables that are infinite somewhere get probabilities. It holds a strip of the grid at a time.
void write_ensemble_maps(const std::vector<std::filesystem::path>& traces,
                         const TraceVariable& variable, std::vector<MappedCondition> conditions,
                         const std::filesystem::path& stem);

}  // namespace terrane
