#include "io/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/model.hpp"
#include "io/time_column.hpp"
#include "io/units.hpp"
#include "io/value.hpp"

namespace terrane {
namespace {

/// Loggers put units and the like in rows between the names and the numbers.
std::size_t rows_of_captions(const Table& table) {
  constexpr std::size_t most = 3;
  const auto starts_with_digit = [](const std::string& field) {
    return field.find_first_of("0123456789") == 0;
  };
  std::size_t count = 0;
  while (count < std::min(most, table.rows().size()) &&
         std::ranges::none_of(table.rows()[count].fields, [&](const std::string& field) {
           return starts_with_digit(field) || Table::number(field) || parse_date_time(field);
         }))
    ++count;
  return count;
}

}  // namespace

Series read_series(const SeriesSpec& spec, const Variable& variable) {
  const Table table(spec.file, spec.column, spec.where);
  const std::size_t values = table.number_column(spec.column);
  const Conversion convert =
      require_conversion(spec.units, variable.traits.units, variable.name, spec.where);
  const std::vector<Table::Row>& rows = table.rows();
  std::vector<bool> has_value(rows.size());
  for (std::size_t k = rows_of_captions(table); k < rows.size(); ++k) {
    has_value[k] = !Table::is_missing(rows[k][values]) && !rows[k][0].starts_with('#') &&
                   !(spec.nodata && Table::number(rows[k][values]) == spec.nodata);
  }
  if (std::count(has_value.begin(), has_value.end(), true) == 0) {
    throw InputError(spec.where, fmt::format("column '{}' of {} has no values", spec.column,
                                             spec.file.string()));
  }
  const TimeColumn column =
      read_times(table, {spec.where, spec.time, spec.format, spec.rules.zone}, has_value);
  Series series{{}, column.is_dated};
  for (std::size_t k = 0; k < rows.size(); ++k) {
    if (!has_value[k]) continue;
    std::optional<double> value = Table::number(rows[k][values]);
    if (value && convert) value = convert(*value);
    if (!value) value = named_value(rows[k][values], variable);
    if (!value || !admits(variable, *value)) {
      throw InputError(table.where(rows[k]),
                       fmt::format("column '{}' holds {}, but {}", table.name(values),
                                   rows[k][values], what_it_takes(variable)));
    }
    series.points.push_back({*column.times[k], *value});
  }
  std::ranges::stable_sort(series.points, {}, &Series::Point::time);
  return series;
}

}  // namespace terrane
