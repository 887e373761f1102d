#pragma once

// What --resume finds in a folder. Both functions are collective, and refuse a scenario or an input
// that has changed.

#include "launch/run/simulation.hpp"

namespace terrane {

/// Whether the folder holds this very run, finished.
bool has_finished(const World& world, const std::filesystem::path& folder, const RunReport& report);

/// Tries the checkpoints from the newest on, and returns whether one served. Warns of those that
/// did not.
bool resume_from_checkpoint(const World& world, const std::filesystem::path& folder,
                            Simulation& simulation, RunReport& report);

}  // namespace terrane
