#pragma once

#include "io/tables/table.hpp"
#include "io/text/date_time.hpp"

namespace terrane {

/// What a scenario says of a table's times. All of it may be empty.
struct TimeHints {
  Location where{};
  std::string column{};
  std::string format{};  ///< A pattern of strptime, "day first", "month first", "seconds", "excel"
                         ///< or "unix".
  std::optional<Nanoseconds> zone{};    ///< Of dates that have none.
  std::optional<std::size_t> values{};  ///< The column of the values, which is no part of the time.
};

struct TimeColumn {
  /// One for each row of the table. A row without a value may lack it.
  std::vector<std::optional<Nanoseconds>> times;
  bool is_dated = false;
  std::vector<std::string> warnings{};
};

/// How times are spelled is settled from all of them. Some row `needs_time`; it throws if such a
/// row has none.
TimeColumn read_times(const Table& table, const TimeHints& hints,
                      const std::vector<bool>& needs_time);

}  // namespace terrane
