#include "io/time_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "io/text.hpp"

namespace terrane {
namespace {

using Times = std::vector<std::optional<Nanoseconds>>;
using Reading = std::function<std::optional<Nanoseconds>(const std::string&)>;

constexpr Nanoseconds one_day = 86400 * one_second;

std::optional<std::size_t> first_column(const Table& table,
                                        std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (table.find_column(name)) return table.column(name);
  }
  return std::nullopt;
}

/// Each row's time as one text, also where it is spread over several columns.
struct Stamps {
  std::string name;
  std::vector<std::string> texts{};
};

std::optional<Stamps> stamps_from_parts(const Table& table) {
  const std::array parts{first_column(table, {"year", "yr"}), first_column(table, {"month", "mo"}),
                         first_column(table, {"day", "dy"}),
                         first_column(table, {"hour", "hr", "time"}),
                         first_column(table, {"minute"})};
  if (!parts[0] || !parts[1] || !parts[2]) return std::nullopt;
  Stamps stamps{"date"};
  for (const Table::Row& row : table.rows()) {
    std::string& text = stamps.texts.emplace_back(row[*parts[0]]);
    for (std::size_t k = 1; k < parts.size() && parts[k]; ++k)
      text.append(1, "-- :"[k - 1]).append(row[*parts[k]]);
  }
  return stamps;
}

Stamps stamps_of(const Table& table, const TimeHints& hints) {
  const auto has = [&](std::optional<std::size_t> column, const auto& is_wanted) {
    return column && std::ranges::any_of(table.rows(), [&](const Table::Row& row) {
             return is_wanted(row[*column]);
           });
  };
  const auto is_clock = [](std::string_view text) { return parse_clock_time(text).has_value(); };
  std::optional<std::size_t> chosen =
      hints.column.empty() ? first_column(table, {"time", "datetime", "timestamp", "date"})
                           : table.column(hints.column);
  const std::optional<std::size_t> date = first_column(table, {"date", "day"});
  if (!chosen || (hints.column.empty() && has(chosen, is_clock))) {
    if (std::optional<Stamps> parts = stamps_from_parts(table)) return *parts;
  }
  if (!chosen)
    throw InputError(hints.where, fmt::format("say which column of {} holds the time, with 'time:'",
                                              table.file()));
  std::optional<std::size_t> clock = first_column(table, {"time", "hour"});
  const auto is_date = [](std::string_view text) {
    return parse_date_time(text, DayOrder::day_first) ||
           parse_date_time(text, DayOrder::month_first);
  };
  const auto has_clock = [](std::string_view text) { return text.find(':') != std::string::npos; };
  if (has(chosen, is_clock) && has(date, is_date)) clock = std::exchange(chosen, date);
  const bool is_pair = clock && clock != chosen && has(chosen, is_date) &&
                       !has(chosen, has_clock) &&
                       (has(clock, is_clock) || lower_case(table.name(*clock)) == "hour") &&
                       (hints.format.find('%') == std::string::npos ||
                        hints.format.find_first_of("HIRT") != std::string::npos);
  Stamps stamps{lower_case(table.name(*chosen))};
  for (const Table::Row& row : table.rows())
    stamps.texts.push_back(is_pair ? fmt::format("{} {}", row[*chosen], row[*clock])
                                   : std::string(row[*chosen]));
  return stamps;
}

/// Of a number that counts `unit` from `origin`, to the millisecond or, for days, the second.
Reading counting(Nanoseconds unit, DateTime origin) {
  return [=](const std::string& text) -> std::optional<Nanoseconds> {
    const std::optional<double> count = Table::number(text);
    const Nanoseconds grain = unit == one_day ? one_second : one_second / 1000;
    if (!count || !(std::abs(*count * unit) < 1e21L)) return std::nullopt;
    return origin + std::round(*count * unit / grain) * grain;
  };
}

Reading reading_by(const std::string& format, Nanoseconds zone) {
  constexpr int days_from_excel_to_unix = 25569;
  if (format == "excel") return counting(one_day, -days_from_excel_to_unix * one_day - zone);
  if (format == "unix") return counting(one_second, 0);
  const Nanoseconds shift = format.find("%z") == std::string::npos ? zone : 0;
  return [=](const std::string& text) {
    const std::optional<DateTime> date = parse_date_time(text, format);
    return date ? *date - shift : date;
  };
}

/// Numbers are seconds from the start, unless they can only be dates. Gives their format, or "".
std::string format_of_numbers(const std::string& name, const std::vector<double>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  const auto says = [&](const char* word) { return name.find(word) != std::string::npos; };
  if (!says("date") && !says("stamp") && !says("epoch") && !says("unix")) return "";
  if (least > 10'000 && most < 100'000 && says("date")) return "excel";
  return least > 1e8 && most < 5e9 ? "unix" : "";
}

/// A spreadsheet's dates of 1982 to 2064, with a row a day or more.
bool may_count_days(const std::vector<double>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  return least > 30'000 && most > least && most < 60'000 &&
         most - least < 2.0 * std::ssize(numbers);
}

/// As 2024070114 is.
bool is_packed_date(const std::string& text) {
  return (text.starts_with("19") || text.starts_with("20") || text.starts_with("21")) &&
         text.size() % 2 == 0 && parse_date_time(text, DayOrder::day_first);
}

/// 2 if the steps are equal or are whole months, 1 if there are only short gaps, and else 0.
int evenness(const Times& times, Nanoseconds zone) {
  constexpr int longest_short_gap = 24;
  std::vector<Nanoseconds> steps;
  for (const std::optional<Nanoseconds>& time : times) {
    if (time) steps.push_back(*time);
  }
  std::ranges::sort(steps);
  steps.erase(std::unique(steps.begin(), steps.end()), steps.end());
  if (steps.size() < 3) return 2;
  const bool are_firsts = std::ranges::all_of(
      steps, [&](DateTime time) { return format_date_time(time + zone).substr(8, 2) == "01"; });
  std::adjacent_difference(steps.begin(), steps.end(), steps.begin());
  steps.erase(steps.begin());
  std::ranges::sort(steps);
  const Nanoseconds slack = are_firsts && steps.front() >= 28 * one_day ? 3 * one_day : 0;
  if (steps.back() - steps.front() <= slack) return 2;
  return steps.back() <= longest_short_gap * steps[(steps.size() - 1) / 2] ? 1 : 0;
}

class ColumnReading {
 public:
  ColumnReading(const Table& table, const TimeHints& hints, const std::vector<bool>& needs_time)
      : table_(table), hints_(hints), needs_time_(needs_time), stamps_(stamps_of(table, hints)) {}

  TimeColumn read() const {
    if (hints_.format == "day first") return {whole(in(DayOrder::day_first)), true};
    if (hints_.format == "month first") return {whole(in(DayOrder::month_first)), true};
    if (hints_.format == "seconds") return {whole(by(duration_in)), false};
    if (!hints_.format.empty()) return {whole(by(reading_by(hints_.format, hints_.zone))), true};
    std::vector<double> numbers;
    bool are_packed = true;
    for (std::size_t k = 0; k < stamps_.texts.size(); ++k) {
      if (!needs_time_[k]) continue;
      const std::string& text = stamps_.texts[k];
      const std::optional<double> number = Table::number(text);
      if (!number && numbers.empty() && !duration_in(text)) return {dates(), true};
      numbers.push_back(number.value_or(0));
      are_packed = are_packed && is_packed_date(text);
    }
    if (are_packed) return {dates(), true};
    const std::string format = format_of_numbers(stamps_.name, numbers);
    if (format.empty() && may_count_days(numbers))
      throw InputError(hints_.where,
                       fmt::format("the times of {}, such as {}, may be seconds or a spreadsheet's "
                                   "dates; say which with format: seconds, or format: excel",
                                   table_.file(), numbers.front()));
    return {whole(by(format.empty() ? duration_in : reading_by(format, hints_.zone))),
            !format.empty()};
  }

 private:
  static std::optional<Nanoseconds> duration_in(std::string text) {
    if (const std::optional<Nanoseconds> clock = parse_clock_time(text)) return clock;
    std::ranges::replace(text, ',', '.');
    return parse_duration(text);
  }

  Times by(const Reading& reading) const {
    Times times(stamps_.texts.size());
    std::ranges::transform(stamps_.texts, times.begin(), reading);
    return times;
  }

  /// The first row that needs a time and has none, or the number of rows.
  std::size_t reach_of(const Times& times) const {
    std::size_t row = 0;
    while (row < times.size() && (times[row] || !needs_time_[row])) ++row;
    return row;
  }

  Times whole(Times times) const {
    const std::size_t row = reach_of(times);
    if (row == times.size()) return times;
    throw InputError(
        table_.where(table_.rows()[row]),
        fmt::format(
            "cannot read the time '{}'{}", stamps_.texts[row],
            hints_.format.empty()
                ? "; use seconds, or dates in one spelling such as 2024-07-01 14:30, or give "
                  "a pattern like format: '%d.%m.%Y %H:%M'"
                : fmt::format(" as '{}'", hints_.format)));
  }

  Times in(DayOrder order) const {
    return by([&](const std::string& text) { return parse_date_time(text, order, hints_.zone); });
  }

  Times dates() const {
    const Times day_first = in(DayOrder::day_first);
    const Times month_first = in(DayOrder::month_first);
    const auto merit = [&](const Times& times) {
      return std::tuple(reach_of(times),
                        std::ranges::count(times, true, &std::optional<Nanoseconds>::has_value),
                        evenness(times, hints_.zone));
    };
    if (merit(month_first) > merit(day_first)) return whole(month_first);
    if (day_first == month_first || merit(day_first) > merit(month_first) ||
        reach_of(day_first) < day_first.size())
      return whole(day_first);
    const auto row = std::ranges::mismatch(day_first, month_first).in1 - day_first.begin();
    throw InputError(table_.where(table_.rows()[row]),
                     fmt::format("'{}' may have the day or the month first, and the whole column "
                                 "fits both; say which with "
                                 "format: day first, or format: month first",
                                 stamps_.texts[row]));
  }

  const Table& table_;
  const TimeHints& hints_;
  const std::vector<bool>& needs_time_;
  Stamps stamps_;
};

}  // namespace

TimeColumn read_times(const Table& table, const TimeHints& hints,
                      const std::vector<bool>& needs_time) {
  return ColumnReading(table, hints, needs_time).read();
}

}  // namespace terrane
