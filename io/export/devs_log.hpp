#pragma once

#include "io/results/event_trace.hpp"

namespace terrane {

/// Writes structure.json and messages.log, as DEVS web viewers read them, and returns their paths.
/// With `steps` above 0, the log ends after that many.
std::vector<std::filesystem::path> write_devs_log(const EventsReader& events,
                                                  const std::filesystem::path& folder,
                                                  std::int64_t steps);

}  // namespace terrane
