#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/time.hpp"

namespace terrane {

/// Nanoseconds since 1970-01-01 00:00 UTC.
using DateTime = Nanoseconds;

/// Reads a date with the year first, then optionally a time and a zone: "2024-07-01",
/// "2024/7/1 14:30", "2024-07-01T14:30:00.5-06:00". Without a zone it is UTC.
std::optional<DateTime> parse_date_time(std::string_view text);
/// Reads by a pattern of strptime, such as "%d.%m.%Y %H:%M".
std::optional<DateTime> parse_date_time(const std::string& text, const std::string& pattern);

/// "2024-07-01 20:30:00", in UTC.
std::string format_date_time(DateTime moment);

}  // namespace terrane
