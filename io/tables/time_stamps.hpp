#pragma once

// Which columns of a table hold its time, and what they come to together.

#include "io/tables/time_column.hpp"

namespace terrane {

inline constexpr Nanoseconds one_day = 86400 * one_second;
/// Day 0 of a spreadsheet's dates.
inline constexpr DateTime spreadsheet_epoch = -25569 * one_day;

/// Each row's time as one text, also where it is spread over several columns.
struct Stamps {
  std::vector<std::size_t> columns;
  std::vector<std::string> texts{};
  std::string units{};                ///< As the table states them, for a single column.
  std::optional<Nanoseconds> unit{};  ///< What its numbers count, by those units or by its name.
  bool is_elapsed = false;            ///< The texts are known to be seconds from the start.
  std::vector<std::string> warnings{};
};

/// Only the rows that `need_time` are asked what a column holds.
Stamps find_stamps(const Table& table, const TimeHints& hints, const std::vector<bool>& need_time);

}  // namespace terrane
