#pragma once

// Time coordinates, by section 4.4 of the CF conventions.

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "io/text/date_time.hpp"

namespace terrane::cf {

struct Date {
  std::int64_t year = 0;
  int month = 1;
  int day = 1;

  auto operator<=>(const Date&) const = default;
};

/// Numbers the days of a calendar, from 1 January of its year 0.
class Calendar {
 public:
  /// "standard", "noleap", "360_day" and so on. Without a name it is the standard one.
  static std::optional<Calendar> named(std::string_view name);
  /// One that a file spells out. Each fourth year from `leap_year` has a day more in `leap_month`.
  static std::optional<Calendar> of_months(std::span<const double> lengths,
                                           std::optional<int> leap_year, int leap_month);

  /// Whether its days are those of the real world, so that none is missing or left over.
  bool is_real() const { return leaps_ >= Leaps::gregorian; }
  bool counts_leap_seconds() const { return counts_leap_seconds_; }
  int days_in(std::int64_t year, int month) const;
  std::int64_t number_of(Date date) const;
  Date date_of(std::int64_t number) const;

 private:
  /// `mixed` is Julian up to 4 October 1582 and Gregorian from the next day, the 15th.
  enum class Leaps : std::uint8_t { none, each_fourth, gregorian, mixed };

  Calendar with(Leaps leaps) const;
  std::int64_t days_before(std::int64_t year) const;

  std::array<int, 12> lengths_{31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  Leaps leaps_ = Leaps::mixed;
  int leap_year_ = 0;
  int leap_month_ = 2;
  bool counts_leap_seconds_ = false;
};

/// A time of a file on the real calendar. It keeps its date and its time of day.
struct Moment {
  Nanoseconds time = 0;
  /// False for the likes of 30 February, whose time is then the start of the next month.
  bool exists = true;
};

/// Such as "hours since 1900-01-01 00:00:00", or a bare "hours".
class TimeUnits {
 public:
  /// Nothing if they count no time. `zone` is that of an origin that names none.
  static std::optional<TimeUnits> parse(std::string_view units, const Calendar& calendar,
                                        Nanoseconds zone = 0);

  /// Otherwise its values are durations.
  bool is_dated() const { return is_dated_; }
  /// `error` is how far the stored value may be from the one that was meant. Nothing if the value
  /// is not a number, or is millennia from any date.
  std::optional<Moment> moment(double value, double error = 0) const;

 private:
  Moment on_real_calendar(Date date, Nanoseconds time_of_day) const;
  Moment after(Nanoseconds elapsed) const;

  Calendar calendar_;
  Nanoseconds unit_ = 0;
  int months_ = 0;           ///< In a unit that is a month or a year.
  bool is_spelled_ = false;  ///< Values are like 20240701.5.
  bool is_dated_ = false;
  Date origin_;
  Nanoseconds origin_time_ = 0;
  Nanoseconds zone_ = 0;
};

}  // namespace terrane::cf
