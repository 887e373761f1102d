#include "io/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "core/model.hpp"
#include "io/table.hpp"
#include "io/units.hpp"
#include "io/value.hpp"

namespace terrane {
namespace {

std::size_t time_column(const Table& table, const SeriesSpec& spec) {
  if (!spec.time.empty()) return table.column(spec.time);
  for (const char* name : {"time", "datetime", "date_time", "timestamp", "date"}) {
    if (table.find_column(name)) return table.column(name);
  }
  throw InputError(spec.where, fmt::format("say which column of {} holds the time, with 'time:'",
                                           spec.file.string()));
}

std::optional<DateTime> date_in(std::string_view field, const SeriesSpec& spec) {
  return spec.format.empty() ? parse_date_time(field)
                             : parse_date_time(std::string(field), spec.format);
}

std::optional<Nanoseconds> duration_in(std::string_view field) {
  std::string text(field);
  std::ranges::replace(text, ',', '.');
  return parse_duration(text);
}

}  // namespace

Series read_series(const SeriesSpec& spec, const Variable& variable) {
  const Table table(spec.file, spec.column, spec.where);
  const std::size_t values = table.column(spec.column);
  const std::size_t times = time_column(table, spec);
  const Conversion convert =
      require_conversion(spec.units, variable.traits.units, variable.name, spec.where);

  Series series;
  for (const Table::Row& row : table.rows()) {
    if (Table::is_missing(row[values])) continue;
    if (series.points.empty()) {
      series.is_dated = !spec.format.empty() || date_in(row[times], spec).has_value();
    }
    const auto time = series.is_dated ? date_in(row[times], spec) : duration_in(row[times]);
    if (!time) {
      throw InputError(
          table.where(row),
          fmt::format("cannot read the time '{}'; use seconds or dates like 2024-07-01 "
                      "14:30 throughout, or give a pattern like format: '%d.%m.%Y %H:%M'",
                      row[times]));
    }
    std::optional<double> value = Table::number(row[values]);
    if (value && value == spec.nodata) continue;
    if (value && convert) value = convert(*value);
    if (!value) value = named_value(row[values], variable);
    if (!value || !admits(variable, *value)) {
      throw InputError(table.where(row),
                       fmt::format("column '{}' holds {}, but {}", table.name(values), row[values],
                                   what_it_takes(variable)));
    }
    series.points.push_back({*time, *value});
  }
  if (series.points.empty()) {
    throw InputError(spec.where, fmt::format("column '{}' of {} has no values", spec.column,
                                             spec.file.string()));
  }
  std::ranges::stable_sort(series.points, {}, &Series::Point::time);
  return series;
}

}  // namespace terrane
