#pragma once

#include <optional>
#include <string_view>

#include "io/text/date_time.hpp"

namespace terrane {

/// The first date in a file's name, with its time of day if one follows: rain_2024-07-01,
/// chirps-v2.0.2010.07.01, rain20240701T0600, 3B-HHR.20240701-S013000-E015959.
std::optional<DateTime> date_in_name(std::string_view name);
/// The first month, as in rain.2024.07 and rain_202407, or day of the year, as in A2024183.
std::optional<DateTime> coarse_date_in_name(std::string_view name);

}  // namespace terrane
