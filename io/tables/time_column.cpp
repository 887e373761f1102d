#include "io/tables/time_column.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>

#include "io/tables/table_notes.hpp"
#include "io/tables/time_stamps.hpp"
#include "io/text/calendar.hpp"
#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane {
namespace {

using Times = std::vector<std::optional<Nanoseconds>>;
/// From a row's text and the zone of a date that names none.
using Reading = std::function<std::optional<Nanoseconds>(const std::string&, Nanoseconds)>;

/// Of a number that counts `unit` from `origin`, to the millisecond or, for days, the second.
Reading counting(Nanoseconds unit, DateTime origin, bool is_local) {
  return [=](const std::string& text, Nanoseconds zone) -> std::optional<Nanoseconds> {
    const std::optional<double> count = Table::number(text);
    const Nanoseconds grain = unit == one_day ? one_second : one_second / 1000;
    if (!count || !(std::abs(*count * unit) < 1e21L)) return std::nullopt;
    return origin + std::round(*count * unit / grain) * grain - (is_local ? zone : 0);
  };
}

Reading reading_by(const std::string& format) {
  if (format == "excel") return counting(one_day, spreadsheet_epoch, true);
  if (format == "unix") return counting(one_second, 0, false);
  const bool is_local = format.find("%z") == std::string::npos;
  return [=](const std::string& text, Nanoseconds zone) {
    const std::optional<DateTime> date = parse_date_time(text, format);
    return date && is_local ? *date - zone : date;
  };
}

/// Clock times, durations such as "90 min", and numbers that count `unit`.
Reading elapsed_in(Nanoseconds unit) {
  return [=](std::string text, Nanoseconds) -> std::optional<Nanoseconds> {
    if (const std::optional<Nanoseconds> clock = parse_clock_time(text)) return clock;
    std::ranges::replace(text, ',', '.');
    const std::optional<Nanoseconds> duration = parse_duration(text);
    return duration && parse_number(text) ? *duration * (unit / one_second) : duration;
  };
}

bool names_a_date(const std::string& name) {
  return std::ranges::any_of(
      std::array{"date", "datum", "stamp", "epoch", "unix"},
      [&](const char* word) { return name.find(word) != std::string::npos; });
}

/// Numbers are seconds from the start, unless they can only be dates. Then this reads them.
Reading dates_of_numbers(const std::string& name, const std::vector<double>& numbers) {
  const auto [least, most] = std::ranges::minmax(numbers);
  // Under any other name, seconds are believed up to 1985.
  const double earliest = names_a_date(name) ? 1e8 : 5e8;
  if (least > earliest && most < 5e9) return reading_by("unix");
  if (least > 1000 * earliest && most < 5e12) return counting(one_second / 1000, 0, false);
  if (!names_a_date(name)) return {};
  if (least > 10'000 && most < 100'000 && name.find("date") != std::string::npos)
    return reading_by("excel");
  for (const auto& [scale, pattern] : {std::pair(1, "%Y"), {100, "%Y%m"}, {1000, "%Y%j"}}) {
    if (least >= 1800 * scale && most < 2200 * scale) return reading_by(pattern);
  }
  return {};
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
      : table_(table),
        hints_(hints),
        needs_time_(needs_time),
        stamps_(find_stamps(table, hints, needs_time)),
        zones_(stated_zones(table, stamps_.columns)),
        warnings_(stamps_.warnings) {}

  TimeColumn read() {
    TimeColumn column = hints_.format.empty() || stamps_.is_elapsed ? inferred() : as_told();
    if (column.is_dated && !hints_.zone) note_zone(column.times);
    column.warnings = warnings_;
    return column;
  }

 private:
  TimeColumn as_told() const {
    if (hints_.format == "day first") return {whole(in(DayOrder::day_first)), true};
    if (hints_.format == "month first") return {whole(in(DayOrder::month_first)), true};
    if (hints_.format == "seconds") return {whole(by(elapsed_in(one_second))), false};
    return {whole(by(reading_by(hints_.format))), true};
  }

  TimeColumn inferred() {
    if (stamps_.is_elapsed) return elapsed(one_second);
    std::vector<double> numbers;
    bool are_packed = true;
    for (std::size_t k = 0; k < stamps_.texts.size(); ++k) {
      if (!needs_time_[k]) continue;
      const std::string& text = stamps_.texts[k];
      const std::optional<double> number = Table::number(text);
      if (!number && numbers.empty() && !elapsed_in(one_second)(text, 0)) return {dates(), true};
      numbers.push_back(number.value_or(0));
      are_packed = are_packed && is_packed_date(text);
    }
    if (stamps_.units.find(" since ") != std::string::npos) return {since_origin(), true};
    if (are_packed) return {dates(), true};
    const std::string name = lower_case(table_.name(stamps_.columns.front()));
    const Reading as_dates = dates_of_numbers(name, numbers);
    // "timestamp (s)" is still Unix time.
    if (stamps_.unit && (*stamps_.unit > one_second || !as_dates || !names_a_date(name)))
      return elapsed(*stamps_.unit);
    if (as_dates) return {whole(by(as_dates)), true};
    doubt_seconds(name, numbers);
    return elapsed(one_second);
  }

  void doubt_seconds(const std::string& name, const std::vector<double>& numbers) {
    if (may_count_days(numbers))
      throw InputError(hints_.where,
                       fmt::format("the times of {}, such as {}, may be seconds or a spreadsheet's "
                                   "dates; say which with format: seconds, or format: excel",
                                   table_.file(), numbers.front()));
    const auto [least, most] = std::ranges::minmax(numbers);
    const bool may_be_years = least > 1800 && most > least && most < 2200;
    const bool is_doubtful =
        may_be_years || !stamps_.units.empty() || name.find("date") != std::string::npos;
    if (most == 0 || !is_doubtful) return;
    warnings_.push_back(Location{table_.file()}.say(fmt::format(
        "warning: the numbers under '{}', such as {}, are read as seconds from the start; say so "
        "with format: seconds, or give a pattern such as format: '%Y', or a header such as "
        "'time (h)'",
        table_.name(stamps_.columns.front()), most)));
  }

  Times since_origin() const {
    const auto units_in = [&](Nanoseconds zone) {
      return cf::TimeUnits::parse(stamps_.units, {}, zone);
    };
    const std::optional<cf::TimeUnits> units = units_in(0);
    if (!units || !units->is_dated())
      throw InputError(Location{table_.file()},
                       fmt::format("cannot read the units of time '{}'; write them like "
                                   "'hours since 2024-07-01'",
                                   stamps_.units));
    const bool names_zone = units_in(one_second)->moment(0)->time == units->moment(0)->time;
    return whole(by([&](const std::string& text, Nanoseconds zone) -> std::optional<Nanoseconds> {
      const std::optional<double> count = Table::number(text);
      const std::optional<cf::Moment> moment = count ? units->moment(*count) : std::nullopt;
      if (!moment) return std::nullopt;
      return moment->time - (names_zone ? 0 : zone);
    }));
  }

  TimeColumn elapsed(Nanoseconds unit) {
    Times times = whole(by(elapsed_in(unit)));
    std::vector<std::size_t> rows;
    bool are_clocks = true;
    for (std::size_t k = 0; k < times.size(); ++k) {
      if (!times[k]) continue;
      rows.push_back(k);
      are_clocks = are_clocks && *times[k] <= one_day &&
                   (unit == one_day / 24 || parse_clock_time(stamps_.texts[k]));
    }
    if (are_clocks) run_past_midnight(times, rows);
    return {times, false};
  }

  /// A clock that goes back by half a day or more has passed midnight. A smaller step back may be a
  /// row out of order, and stays one. A table whose steps mostly go back has its newest row first.
  void run_past_midnight(Times& times, std::vector<std::size_t> rows) {
    int trend = 0;
    for (std::size_t k = 1; k < rows.size(); ++k) {
      const Nanoseconds step = std::remainder(*times[rows[k]] - *times[rows[k - 1]], one_day);
      if (step != 0 && std::abs(step) < one_day / 2) trend += step > 0 ? 1 : -1;
    }
    const bool ascends = std::ranges::is_sorted(rows, {}, [&](std::size_t k) { return *times[k]; });
    if (trend < 0 && !ascends) std::ranges::reverse(rows);
    Nanoseconds days = 0;
    std::optional<std::size_t> stray;
    for (std::size_t k = 1; k < rows.size(); ++k) {
      const Nanoseconds back = *times[rows[k - 1]] - days - *times[rows[k]];
      if (back >= one_day / 2) days += one_day;
      if (back > 0 && back < one_day / 2 && !stray) stray = rows[k];
      *times[rows[k]] += days;
    }
    if (!stray) return;
    warnings_.push_back(table_.where(table_.rows()[*stray])
                            .say(fmt::format("warning: the time goes back to {}, which is read as "
                                             "the same day; if it is the next, add "
                                             "a column of dates",
                                             stamps_.texts[*stray])));
  }

  void note_zone(const Times& times) {
    if (zones_.remark.empty()) return;
    // Dates that name their own zone, and Unix times, are the same in any other.
    ColumnReading moved = *this;
    moved.zones_.whole = zones_.whole.value_or(0) + one_second;
    if ((hints_.format.empty() ? moved.inferred() : moved.as_told()).times == times) return;
    warnings_.push_back(Location{table_.file()}.say("warning: " + zones_.remark));
  }

  Nanoseconds zone() const { return hints_.zone.value_or(zones_.whole.value_or(0)); }

  Times by(const Reading& reading) const {
    Times times(stamps_.texts.size());
    for (std::size_t k = 0; k < times.size(); ++k) {
      const std::optional<Nanoseconds> own =
          zones_.column ? parse_zone(table_.rows()[k][*zones_.column]) : std::nullopt;
      times[k] = reading(stamps_.texts[k], own.value_or(zone()));
    }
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
    return by([&](const std::string& text, Nanoseconds offset) {
      // A month, such as 2024-07, starts on its first day.
      const bool is_month = text.size() == 7 && (text[4] == '-' || text[4] == '/');
      return parse_date_time(is_month ? text + "-01" : text, order, offset);
    });
  }

  Times dates() const {
    const Times day_first = in(DayOrder::day_first);
    const Times month_first = in(DayOrder::month_first);
    const auto merit = [&](const Times& times) {
      return std::tuple(reach_of(times),
                        std::ranges::count(times, true, &std::optional<Nanoseconds>::has_value),
                        evenness(times, zone()));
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
  StatedZones zones_;
  std::vector<std::string> warnings_;
};

}  // namespace

TimeColumn read_times(const Table& table, const TimeHints& hints,
                      const std::vector<bool>& needs_time) {
  return ColumnReading(table, hints, needs_time).read();
}

}  // namespace terrane
