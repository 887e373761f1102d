#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "core/base/time.hpp"

namespace terrane {

/// Nanoseconds since 1970-01-01 00:00 UTC.
using DateTime = Nanoseconds;

/// How to read 01/02/2024.
enum class DayOrder : std::uint8_t { day_first, month_first };

/// Reads a date, then optionally a time and a zone: "2024-07-01T14:30:00.5-06:00", "1.7.24 14:30",
/// "Mon, July 1, 2024 2:30 PM MDT". `zone` is the offset from UTC of one that has none.
std::optional<DateTime> parse_date_time(std::string_view text, DayOrder order,
                                        Nanoseconds zone = 0);
/// Nothing if the order of day and month would matter.
std::optional<DateTime> parse_date_time(std::string_view text);
/// Reads by a pattern of strptime, such as "%d.%m.%Y %H:%M".
std::optional<DateTime> parse_date_time(const std::string& text, const std::string& pattern);

/// "14:30", "2:30:15 PM". As a time that has passed, it may have more than 24 hours.
std::optional<Nanoseconds> parse_clock_time(std::string_view text);
/// The offset from UTC of "Z", "-06:00", "UTC+2" or "MDT".
std::optional<Nanoseconds> parse_zone(std::string_view text);

/// "2024-07-01 20:30:00", in UTC.
std::string format_date_time(DateTime moment);

}  // namespace terrane
