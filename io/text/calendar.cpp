#include "io/text/calendar.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

#include "io/text/text.hpp"
#include "io/text/units.hpp"

namespace terrane::cf {
namespace {

constexpr Nanoseconds whole_day = 86400 * one_second;
constexpr Date first_gregorian_day{1582, 10, 15};
/// On that day the Julian count of days since year 0 was this far ahead of the Gregorian one.
constexpr std::int64_t julian_lead = 2;

std::int64_t divide_down(std::int64_t count, std::int64_t size) {
  return count / size - (count % size < 0 ? 1 : 0);
}

DateTime start_of(Date date) {
  const Calendar real = *Calendar::named("proleptic_gregorian");
  return whole_day * (real.number_of(date) - real.number_of({1970, 1, 1}));
}

/// How many UTC has had by then. Each came just before the first of one of these months.
Nanoseconds leap_seconds_by(DateTime moment) {
  constexpr std::array months{197207, 197301, 197401, 197501, 197601, 197701, 197801,
                              197901, 198001, 198107, 198207, 198307, 198507, 198801,
                              199001, 199101, 199207, 199307, 199407, 199601, 199707,
                              199901, 200601, 200901, 201207, 201507, 201701};
  return one_second * std::ranges::count_if(months, [&](int month) {
           return start_of({month / 100, month % 100, 1}) <= moment;
         });
}

/// To the roundest time that the value may have stood for.
Nanoseconds rounded(Nanoseconds time, Nanoseconds error, Nanoseconds finest) {
  for (const Nanoseconds grain : {3600 * one_second, 60 * one_second, one_second}) {
    if (std::abs(std::remainder(time, grain)) <= error) return std::round(time / grain) * grain;
  }
  return std::round(time / finest) * finest;
}

template <class Number>
bool take_number(std::string_view& text, Number& number) {
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc{}) text.remove_prefix(rest - text.data());
  return error == std::errc{};
}

bool take_mark(std::string_view& text, std::string_view marks) {
  if (text.empty() || marks.find(text.front()) == std::string_view::npos) return false;
  text.remove_prefix(1);
  return true;
}

/// Such as 1900-1-1, 1980-01, 0001-01-01 or 19700101.
std::optional<Date> take_origin_date(std::string_view& text) {
  constexpr std::int64_t latest_year = 1'000'000;
  Date date;
  if (!take_number(text, date.year)) return std::nullopt;
  if (take_mark(text, "-/")) {
    if (!take_number(text, date.month) || (take_mark(text, "-/") && !take_number(text, date.day)))
      return std::nullopt;
  } else if (date.year > latest_year) {
    date = {date.year / 10000, static_cast<int>(date.year / 100 % 100),
            static_cast<int>(date.year % 100)};
  }
  const bool is_sound = date.year > -latest_year && date.year < latest_year && date.month >= 1 &&
                        date.month <= 12 && date.day >= 1;
  return is_sound ? std::optional(date) : std::nullopt;
}

Nanoseconds take_time_of_day(std::string_view& text) {
  Nanoseconds time = 0;
  take_mark(text, "t_");
  text = trimmed(text);
  if (text.starts_with('-')) return time;
  double part = 0;
  for (Nanoseconds unit = 3600 * one_second; unit >= one_second && take_number(text, part);
       unit /= 60) {
    time += std::round(part * unit);
    if (!take_mark(text, ":")) break;
  }
  return time;
}

}  // namespace

std::optional<Calendar> Calendar::named(std::string_view name) {
  const std::string word = lower_case(trimmed(name));
  Calendar calendar;
  if (word.empty() || word == "standard" || word == "gregorian") return calendar;
  calendar.counts_leap_seconds_ = word == "utc";
  if (word == "proleptic_gregorian" || word == "utc" || word == "tai" || word == "iso8601")
    return calendar.with(Leaps::gregorian);
  if (word == "julian") return calendar.with(Leaps::each_fourth);
  if (word == "all_leap" || word == "366_day") {
    calendar.lengths_[1] = 29;
  } else if (word == "360_day" || word == "360" || word == "uniform30day") {
    calendar.lengths_.fill(30);
  } else if (word != "noleap" && word != "no_leap" && word != "365_day" && word != "365") {
    return std::nullopt;
  }
  return calendar.with(Leaps::none);
}

std::optional<Calendar> Calendar::of_months(std::span<const double> lengths,
                                            std::optional<int> leap_year, int leap_month) {
  Calendar calendar;
  const auto is_length = [](double days) { return days >= 1 && days <= 1000; };
  if (lengths.size() != 12 || !std::ranges::all_of(lengths, is_length) || leap_month < 1 ||
      leap_month > 12)
    return std::nullopt;
  std::ranges::copy(lengths, calendar.lengths_.begin());
  calendar.leap_year_ = leap_year.value_or(0) & 3;
  calendar.leap_month_ = leap_month;
  return calendar.with(leap_year ? Leaps::each_fourth : Leaps::none);
}

Calendar Calendar::with(Leaps leaps) const {
  Calendar other = *this;
  other.leaps_ = leaps;
  return other;
}

std::int64_t Calendar::days_before(std::int64_t year) const {
  std::int64_t days = year * std::reduce(lengths_.begin(), lengths_.end());
  if (leaps_ != Leaps::none) days += divide_down(year - leap_year_ + 3, 4);
  if (leaps_ == Leaps::gregorian)
    days += divide_down(year + 399, 400) - divide_down(year + 99, 100);
  return days;
}

int Calendar::days_in(std::int64_t year, int month) const {
  if (leaps_ == Leaps::mixed) {
    return with(year > first_gregorian_day.year ? Leaps::gregorian : Leaps::each_fourth)
        .days_in(year, month);
  }
  const bool is_leap =
      days_before(year + 1) - days_before(year) > std::reduce(lengths_.begin(), lengths_.end());
  return lengths_[month - 1] + (is_leap && month == leap_month_ ? 1 : 0);
}

std::int64_t Calendar::number_of(Date date) const {
  if (leaps_ == Leaps::mixed) {
    return date >= first_gregorian_day ? with(Leaps::gregorian).number_of(date)
                                       : with(Leaps::each_fourth).number_of(date) - julian_lead;
  }
  std::int64_t number = days_before(date.year) + date.day - 1;
  for (int month = 1; month < date.month; ++month) number += days_in(date.year, month);
  return number;
}

Date Calendar::date_of(std::int64_t number) const {
  if (leaps_ == Leaps::mixed) {
    return number >= number_of(first_gregorian_day)
               ? with(Leaps::gregorian).date_of(number)
               : with(Leaps::each_fourth).date_of(number + julian_lead);
  }
  Date date{divide_down(400 * number, days_before(400) - days_before(0)) + 1};
  while (days_before(date.year) > number) --date.year;
  number -= days_before(date.year);
  for (; date.month < 12 && number >= days_in(date.year, date.month); ++date.month)
    number -= days_in(date.year, date.month);
  date.day = static_cast<int>(number) + 1;
  return date;
}

std::optional<TimeUnits> TimeUnits::parse(std::string_view units, const Calendar& calendar,
                                          Nanoseconds zone) {
  const std::string text = lower_case(trimmed(units));
  TimeUnits parsed;
  parsed.calendar_ = calendar;
  parsed.zone_ = zone;
  // The absolute axis of the Climate Data Operators.
  parsed.is_dated_ = parsed.is_spelled_ = text.starts_with("day as %y%m%d");
  if (parsed.is_spelled_) return parsed;

  std::string unit = text;
  for (const std::string_view word : {" since ", " after ", " from ", " ref ", "@"}) {
    const std::size_t at = text.find(word);
    if (at == std::string::npos || parsed.is_dated_) continue;
    unit = trimmed(std::string_view(text).substr(0, at));
    std::string_view rest = trimmed(std::string_view(text).substr(at + word.size()));
    const std::optional<Date> date = take_origin_date(rest);
    if (!date || date->day > calendar.days_in(date->year, date->month)) return std::nullopt;
    parsed.origin_ = *date;
    parsed.origin_time_ = take_time_of_day(rest);
    rest = trimmed(rest);
    const bool is_unsigned = rest.find_first_of("0123456789") == 0;
    const auto own = rest.empty() ? zone : parse_zone((is_unsigned ? "+" : "") + std::string(rest));
    if (!own || !(std::abs(parsed.origin_time_) <= whole_day)) return std::nullopt;
    parsed.zone_ = *own;
    parsed.is_dated_ = true;
  }
  // To UDUNITS a month is a twelfth of a year, but the files that count months mean whole ones.
  const bool are_years =
      unit.starts_with("year") || unit.starts_with("yr") || unit.ends_with("_years");
  if (parsed.is_dated_ && (are_years || unit.find("month") != std::string::npos)) {
    parsed.months_ = are_years ? 12 : 1;
    return parsed;
  }
  const std::optional<Conversion> to_seconds =
      unit.empty() ? std::nullopt : find_conversion(unit, "s");
  if (!to_seconds) return std::nullopt;
  parsed.unit_ = std::round((*to_seconds ? (*to_seconds)(1) : 1) * one_second);
  return parsed;
}

Moment TimeUnits::on_real_calendar(Date date, Nanoseconds time_of_day) const {
  const int last = Calendar::named("proleptic_gregorian")->days_in(date.year, date.month);
  if (date.day <= last) return {start_of(date) + time_of_day - zone_};
  return {start_of({date.year, date.month, last}) + whole_day - zone_, false};
}

Moment TimeUnits::after(Nanoseconds elapsed) const {
  const Nanoseconds days = std::floor((origin_time_ + elapsed) / whole_day);
  return on_real_calendar(
      calendar_.date_of(calendar_.number_of(origin_) + static_cast<std::int64_t>(days)),
      origin_time_ + elapsed - days * whole_day);
}

std::optional<Moment> TimeUnits::moment(double value, double error) const {
  // A double holds a date to about a microsecond.
  constexpr Nanoseconds millisecond = 1e6;
  constexpr Nanoseconds farthest = 1e5L * 365 * whole_day;
  const Nanoseconds about = is_spelled_ ? whole_day / 30 : unit_ + months_ * 30 * whole_day;
  if (!(std::abs(value * about) < farthest)) return std::nullopt;
  if (is_spelled_) {
    const auto digits = static_cast<std::int64_t>(value);
    const Date date{digits / 10000, static_cast<int>(digits / 100 % 100),
                    static_cast<int>(digits % 100)};
    if (date.month < 1 || date.month > 12 || date.day < 1) return std::nullopt;
    return on_real_calendar(date, rounded((value - std::floor(value)) * whole_day, 0, one_second));
  }
  if (months_ > 0) {
    const double count = value * months_ + origin_.month - 1;
    const auto whole = static_cast<std::int64_t>(std::floor(count + 1e-6 + error * months_));
    Date date{origin_.year + divide_down(whole, 12),
              static_cast<int>(whole - 12 * divide_down(whole, 12)) + 1};
    const int days = calendar_.days_in(date.year, date.month);
    date.day = std::min(origin_.day, days);
    const double part = std::max(0.0, count - static_cast<double>(whole));
    return after(whole_day * (calendar_.number_of(date) - calendar_.number_of(origin_)) +
                 rounded(part * days * whole_day, (1e-6 + error) * about, one_second));
  }
  const Nanoseconds elapsed = rounded(value * unit_, error * unit_, is_dated_ ? millisecond : 1);
  if (!is_dated_) return Moment{elapsed};
  Moment found = after(elapsed);
  if (calendar_.counts_leap_seconds()) {
    const Nanoseconds before = leap_seconds_by(after(0).time);
    found.time -= leap_seconds_by(found.time - (leap_seconds_by(found.time) - before)) - before;
  }
  return found;
}

}  // namespace terrane::cf
