#include "io/series/series.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/model/model.hpp"
#include "io/series/running_totals.hpp"
#include "io/tables/table_notes.hpp"
#include "io/tables/time_column.hpp"
#include "io/tables/value_column.hpp"
#include "io/text/encoding.hpp"
#include "io/text/value.hpp"

namespace terrane {
namespace {

/// A row that has both a time and a value.
struct Observation {
  Series::Point point;
  const Table::Row* row;
};

/// The first few, in the order of the rows.
std::vector<std::string> distinct_fields(const Table& table, std::size_t column) {
  constexpr std::size_t most = 12;
  std::vector<std::string> fields;
  for (const Table::Row& row : table.rows()) {
    if (row[column].empty() || std::ranges::count(fields, row[column]) > 0) continue;
    fields.emplace_back(fields.size() < most ? row[column] : "...");
    if (fields.size() > most) break;
  }
  return fields;
}

/// Whether they differ only in case, in a full stop at the end, or in how a number is written.
bool are_alike(std::string_view a, std::string_view b) {
  const auto key = [](std::string_view text) {
    return folded(text.substr(0, text.find_last_not_of('.') + 1));
  };
  return key(a) == key(b) || (Table::number(a) && Table::number(a) == Table::number(b));
}

/// Keeps the rows that have the value, or one of a list. A field that is spelled just so goes
/// first; only without one does kmso find KMSO, or 44 find 00044.
void pick_rows(Table& table, const Node& condition, std::vector<std::string>& warnings) {
  // NOAA's local climatological data has REPORT_TYPE twice, and the first will do.
  const std::optional<std::size_t> first = table.find_column(condition.key);
  const bool is_whole = first && name_key(table.name(*first)) == name_key(condition.key);
  const std::size_t column = is_whole ? *first : table.column(condition.key);
  std::set<std::string, std::less<>> fields;
  for (const Table::Row& row : table.rows()) fields.emplace(row[column]);
  std::set<std::string, std::less<>> kept;
  std::set<std::string, std::less<>> alike;
  for (const Node& wanted : condition.one_or_more()) {
    const std::string text = wanted.kind == Node::Kind::empty ? "" : wanted.text();
    std::vector<std::string> found;
    std::ranges::copy_if(fields, std::back_inserter(found),
                         [&](const std::string& field) { return are_alike(field, text); });
    if (found.empty())
      wanted.fail(fmt::format("no row of {} has '{}' under '{}'; choose from {}", table.file(),
                              text, table.name(column), listed(distinct_fields(table, column))));
    alike.insert(found.begin(), found.end());
    if (fields.contains(text)) found = {text};
    kept.insert(found.begin(), found.end());
  }
  const auto is_dropped = [&](const Table::Row& row) { return !kept.contains(row[column]); };
  const auto near_miss = std::ranges::find_if(table.rows(), [&](const Table::Row& row) {
    return is_dropped(row) && alike.contains(row[column]);
  });
  if (near_miss != table.rows().end()) {
    warnings.push_back(
        table.where(*near_miss)
            .say(fmt::format(
                "warning: rows with '{}' under '{}' are left out, since 'where' spells it "
                "otherwise; to take them too, list both spellings",
                (*near_miss)[column], table.name(column))));
  }
  table.drop_rows(is_dropped);
}

/// A column that names several stations or variables, among the rows that are read.
std::optional<std::size_t> column_of_sources(const Table& table, const SeriesSpec& spec,
                                             const std::vector<Observation>& all) {
  for (const char* name :
       {"station", "station_id", "stations_id", "station_name", "stid", "stn", "site", "site_id",
        "site_no", "location_id", "element", "variable", "parameter", "datatype"}) {
    const std::optional<std::size_t> column = table.find_column(name);
    const auto is_picked = [&](const Node& entry) {
      return table.find_column(entry.key) == column;
    };
    if (!column || column == table.find_column(spec.column) ||
        std::ranges::any_of(spec.filter.entries(), is_picked))
      continue;
    const auto differs = [&](const Observation& one) {
      return (*one.row)[*column] != (*all.front().row)[*column];
    };
    if (std::ranges::any_of(all, differs)) return column;
  }
  return std::nullopt;
}

/// Of rows that share a time with different values, or else that come from several sources.
std::optional<std::string> mixed_rows_warning(const Table& table, const SeriesSpec& spec,
                                              const std::vector<Observation>& all) {
  std::optional<std::size_t> source = column_of_sources(table, spec, all);
  std::vector<std::size_t> clashes;
  for (std::size_t k = 1; k < all.size(); ++k) {
    if (all[k].point.time == all[k - 1].point.time && all[k].point.value != all[k - 1].point.value)
      clashes.push_back(k);
  }
  const auto choice = [&](const Table::Row& row) {
    return fmt::format("pick one with where: {{{}: {}}}", table.name(*source), row[*source]);
  };
  if (clashes.empty()) {
    if (!source) return std::nullopt;
    return Location{table.file()}.say(
        fmt::format("warning: the rows of {} are read as one series; {}",
                    listed(distinct_fields(table, *source)), choice(*all.front().row)));
  }
  const Table::Row& first = *all[clashes.front() - 1].row;
  const Table::Row& second = *all[clashes.front()].row;
  const std::size_t values = table.column(spec.column);
  for (std::size_t k = 0; !source && k < table.names().size(); ++k) {
    if (k != values && first[k] != second[k] && !first[k].empty() && !Table::number(first[k]) &&
        first[k].find(':') == std::string::npos)
      source = k;
  }
  return table.where(second).say(fmt::format(
      "warning: this row has the time of line {}, but '{}' is {} and not {}; the later row is used "
      "({} such row(s) in all); {}",
      first.line, table.name(values), second[values], first[values], clashes.size(),
      source ? choice(first)
             : "remove one, pick rows with 'where:', or give the times in full with their zone"));
}

/// Of the longest gap, if it is many usual steps long. A table may list only its changes, so a gap
/// counts only where rows were skipped in it, or where nearly all other steps are equal.
std::optional<std::string> gap_warning(const Table& table, const std::string& column,
                                       const std::vector<Observation>& all,
                                       const std::vector<Nanoseconds>& skipped) {
  constexpr int long_gap = 6;
  std::vector<Nanoseconds> steps;
  for (std::size_t k = 1; k < all.size(); ++k) {
    if (all[k].point.time > all[k - 1].point.time)
      steps.push_back(all[k].point.time - all[k - 1].point.time);
  }
  if (steps.empty()) return std::nullopt;
  std::ranges::sort(steps);
  const Nanoseconds usual = steps[(steps.size() - 1) / 2];
  const bool is_regular =
      steps.size() >= long_gap && 5 * std::ranges::count(steps, usual) >= 4 * std::ssize(steps);
  const Observation* before = nullptr;
  Nanoseconds longest = 0;
  int count = 0;
  for (std::size_t k = 1; k < all.size(); ++k) {
    const Nanoseconds gap = all[k].point.time - all[k - 1].point.time;
    const auto lost = std::ranges::lower_bound(skipped, all[k].point.time) -
                      std::ranges::upper_bound(skipped, all[k - 1].point.time);
    const bool is_long = steps.size() == 1 ? lost + 1 >= long_gap : gap >= long_gap * usual;
    if (!is_long || (lost <= 0 && !is_regular)) continue;
    ++count;
    if (gap > longest) before = &all[k - 1];
    longest = std::max(longest, gap);
  }
  if (before == nullptr) return std::nullopt;
  return table.where(*before->row)
      .say(fmt::format("warning: '{}' has no value for {} after this row, the longest of {} long "
                       "gap(s); fill them "
                       "in if the values around them will not do",
                       column, format_duration(longest), count));
}

/// The totals are in the variable's units times seconds.
void add_rates(Series& series, const Table& table, const std::vector<Observation>& totals,
               const SeriesSpec& spec, const Variable& variable) {
  std::vector<TotalTime> times;
  for (const Observation& total : totals) times.push_back({total.point.time});
  const std::vector<Increment> increments =
      increments_of(times, spec.rules, spec.where, table.file());
  if (const auto warning = uncovered_warning(increments, spec.where, table.file()))
    series.warnings.push_back(*warning);
  bool has_restarted = false;
  lay_out_rates(series, increments, spec.rules.interpolates, 0, [&](std::size_t k) {
    const Increment& increment = increments[k];
    const Observation& later = totals[increment.total];
    const double rate = increment.rate(increment.before ? totals[*increment.before].point.value : 0,
                                       later.point.value, variable, has_restarted);
    if (admits(variable, rate)) return rate;
    throw InputError(table.where(*later.row),
                     fmt::format("the totals up to this row give a rate of {:.6g}, but {}", rate,
                                 what_it_takes(variable)));
  });
  if (has_restarted) series.warnings.push_back(restart_warning(spec.where, table.file()));
}

}  // namespace

Series read_series(const SeriesSpec& spec, const Variable& variable, Nanoseconds time_unit) {
  Table table(spec.file, spec.column, spec.where);
  const std::size_t column = table.number_column(spec.column);
  table.set_captions_aside(count_captions(table));
  // Files that were put end to end repeat their captions.
  table.drop_rows([&](const Table::Row& row) {
    return row[0].starts_with('#') ||
           std::ranges::count(table.captions(), row.fields, &Table::Row::fields) > 0;
  });
  if (table.rows().empty())
    throw InputError(spec.where, fmt::format("{} has no values under its header", table.file()));
  Series series;
  for (const Node& condition : spec.filter.entries()) pick_rows(table, condition, series.warnings);
  std::ranges::copy(table.warnings(), std::back_inserter(series.warnings));

  // The limits of a rate are not those of its totals.
  const bool are_totals = spec.rules.is_accumulated;
  const Variable total{.name = variable.name, .traits = {.units = variable.traits.units}};
  const std::vector<std::optional<double>> values = read_values(
      table, column, are_totals ? total : variable,
      {spec.where, spec.units, spec.nodata, are_totals ? std::optional(time_unit) : std::nullopt},
      series.warnings);
  std::vector<bool> has_value;
  for (const std::optional<double>& value : values) has_value.push_back(value.has_value());
  if (std::count(has_value.begin(), has_value.end(), true) == 0) {
    throw InputError(spec.where, fmt::format("column '{}' of {} has no values", spec.column,
                                             spec.file.string()));
  }
  TimeHints hints{spec.where, spec.time, spec.format, {}, column};
  if (spec.names_zone || spec.rules.zone != 0) hints.zone = spec.rules.zone;
  const TimeColumn times = read_times(table, hints, has_value);
  series.is_dated = times.is_dated;
  std::ranges::copy(times.warnings, std::back_inserter(series.warnings));

  std::vector<Observation> all;
  std::vector<Nanoseconds> skipped;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k]) all.push_back({{*times.times[k], *values[k]}, &table.rows()[k]});
    if (!values[k] && times.times[k]) skipped.push_back(*times.times[k]);
  }
  std::ranges::stable_sort(all, {}, [](const Observation& one) { return one.point.time; });
  std::ranges::sort(skipped);
  for (const auto& warning : {mixed_rows_warning(table, spec, all),
                              gap_warning(table, table.name(column), all, skipped)}) {
    if (warning) series.warnings.push_back(*warning);
  }
  if (are_totals) {
    add_rates(series, table, all, spec, variable);
  } else {
    for (const Observation& one : all) series.points.push_back(one.point);
  }
  return series;
}

}  // namespace terrane
