#pragma once

#include "io/events.hpp"

namespace terrane {

/// Writes structure.json and messages.log, as DEVS web viewers read them, and returns their paths.
std::vector<std::filesystem::path> write_devs_log(const EventsReader& events,
                                                  const std::filesystem::path& folder);

}  // namespace terrane
