#pragma once

// What a table says of itself, in its names, its title and the rows under its header.

#include "io/tables/table.hpp"
#include "io/text/date_time.hpp"

namespace terrane {

/// The rows of units and the like that loggers put between the names and a series' first time.
std::size_t count_captions(const Table& table);
/// The same for a table whose rows need hold no number: 1 if its first row is plainly one of units.
std::size_t count_rows_of_units(const Table& table);

/// The units that the table states for a whole column, or "". `wanted`, the units that the values
/// should come to, decides where the table leaves a choice.
std::string stated_units(const Table& table, std::size_t column, std::string_view wanted = "");
/// The column that gives the units of each row's value, as `Speed_Units` does for `Speed`.
std::optional<std::size_t> column_of_units(const Table& table, std::size_t column);
/// In lower case: "kmh" of "Wind_kmh". Empty if the name is one word.
std::string last_word(std::string_view name);

/// The number that stands for a missing value, if the title names one.
std::optional<double> stated_nodata(const Table& table);

struct StatedZones {
  std::optional<std::size_t> column{};  ///< Gives each row's zone.
  std::optional<Nanoseconds> whole{};
  std::string remark{};  ///< For a user who has not named the zone, if there is any doubt.
};

/// `times` are the columns that hold the time.
StatedZones stated_zones(const Table& table, const std::vector<std::size_t>& times);

}  // namespace terrane
