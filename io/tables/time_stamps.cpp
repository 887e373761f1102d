#include "io/tables/time_stamps.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "io/tables/table_notes.hpp"
#include "io/text/text.hpp"

namespace terrane {
namespace {

using Column = std::optional<std::size_t>;
using ColumnNames = std::initializer_list<const char*>;

std::optional<Nanoseconds> length_named(std::string word) {
  static const std::map<std::string, std::string> symbols{
      {"second", "s"}, {"sec", "s"}, {"minute", "min"}, {"min", "min"}, {"hour", "h"},
      {"hr", "h"},     {"day", "d"}, {"year", "y"},     {"yr", "y"},    {"millisecond", "ms"}};
  word = lower_case(word);
  if (word.size() > 2 && word.ends_with('s')) word.pop_back();
  if (word == "week") return 7 * one_day;
  if (word == "month") return *time_unit("y") / 12;
  return time_unit(symbols.contains(word) ? symbols.at(word) : word);
}

bool is_date_text(std::string_view text) {
  return parse_date_time(text, DayOrder::day_first) || parse_date_time(text, DayOrder::month_first);
}

bool is_clock_text(std::string_view text) {
  return !Table::number(text) && is_date_text(fmt::format("2000-01-01 {}", text)) &&
         (text.find(':') != std::string::npos || parse_clock_time(text));
}

bool is_digits(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
}

/// As 0, 100, 0130 and 2400 are.
bool is_hhmm(std::string_view text) {
  const double number = Table::number(text).value_or(-1);
  return number >= 0 && number <= 2400 && number == std::floor(number) &&
         std::fmod(number, 100) < 60;
}

bool is_padded_hhmm(std::string_view text) {
  return text.size() == 4 && text[0] == '0' && is_digits(text);
}

/// "1980" for the "1980.0" of a program that writes only reals. Other text stays.
std::string whole_text(std::string_view text) {
  const std::optional<double> number = Table::number(text);
  return number && !is_digits(text) ? fmt::format("{}", *number) : std::string(text);
}

/// 1 January. Two digits stand for 1969 to 2068.
std::optional<DateTime> new_year(const std::string& year) {
  return parse_date_time("1.1." + year, DayOrder::day_first);
}

/// To the second, and without a clock at midnight, so that one may follow.
std::string date_text(DateTime date) {
  std::string text = format_date_time(std::round(date / one_second) * one_second);
  if (text.ends_with(" 00:00:00")) text.resize(text.find(' '));
  return text;
}

class StampFinder {
 public:
  StampFinder(const Table& table, const TimeHints& hints, const std::vector<bool>& need_time)
      : table_(table), hints_(hints), has_pattern_(hints.format.find('%') != std::string::npos) {
    for (std::size_t k = 0; k < need_time.size(); ++k) {
      if (need_time[k]) asked_.push_back(&table.rows()[k]);
    }
    year_ = named({"year", "yr", "yyyy", "yy"});
    month_ = named({"month", "mo", "mth", "mon"});
    if (!month_) month_ = after(year_, {"mm", "mn"});
    day_ = named({"day", "dy", "day of month"});
    if (!day_) day_ = after(month_, {"dd", "da"});
    day_of_year_ = named({"doy", "yday", "day of year", "jday", "julian day", "jd", "julian"});
    // Beside a year and no month, a day is one of the year.
    if (year_ && !month_ && !day_of_year_) day_of_year_ = day_;
    hour_ = named({"hour", "hr", "hh", "hhmm", "hour minute", "hour/minute", "hrmn"});
  }

  Stamps find() const {
    Column chosen = hints_.column.empty() ? named({"time", "datetime", "timestamp", "date"})
                                          : table_.column(hints_.column);
    if (!chosen && !(year_ && (day_ || day_of_year_))) chosen = column_of_dates();
    const bool counts = hints_.format == "seconds" || hints_.format == "unix";
    if (chosen && (counts || hints_.format == "excel")) return copied(*chosen);
    if (chosen && (any(chosen, is_date_text) || is_spreadsheet_date(chosen))) {
      Stamps dates = days_in(*chosen);
      return with_clock(dates, clock_column(chosen)).value_or(copied(*chosen));
    }
    const bool is_part =
        !chosen || chosen == year_ || chosen == month_ || chosen == day_ || chosen == day_of_year_;
    // A pattern is for the column that is named, unless that holds only the clock.
    if (is_part && chosen && has_pattern_) return copied(*chosen);
    if (std::optional<Stamps> joined = joined_with(is_part ? clock_column({}) : chosen, is_part))
      return *joined;
    if (!chosen) chosen = named({"seconds", "minutes", "hours", "hour", "hr", "days", "day"});
    if (!chosen) chosen = hour_ ? hour_ : column_of_lengths();
    if (!chosen)
      throw InputError(hints_.where, fmt::format("say which column of {} holds the time, with "
                                                 "'time:'; it has {}",
                                                 table_.file(), listed(table_.names())));
    return alone(*chosen);
  }

 private:
  /// A whole name goes before one with brackets.
  Column named(ColumnNames names) const {
    for (const bool is_bare : {false, true}) {
      for (const char* name : names) {
        const Column found = table_.find_column(name);
        if (found && found != hints_.values &&
            (is_bare || name_key(table_.name(*found)) == name_key(name)))
          return found;
      }
    }
    return std::nullopt;
  }

  /// For names such as "mm" and "min", which tell a part of the time only by their place.
  Column after(Column before, ColumnNames names) const {
    if (!before || *before + 1 >= table_.names().size() || *before + 1 == hints_.values) return {};
    const std::string key = name_key(table_.name(*before + 1));
    return std::ranges::find(names, key) != names.end() ? Column(*before + 1) : std::nullopt;
  }

  bool any(Column column, const std::function<bool(std::string_view)>& holds) const {
    return column &&
           std::ranges::any_of(asked_, [&](const auto* row) { return holds((*row)[*column]); });
  }

  bool all(Column column, const std::function<bool(std::string_view)>& holds) const {
    return column && !any(column, std::not_fn(holds));
  }

  bool lies_within(Column column, double low, double high) const {
    return all(column, [&](std::string_view text) {
      const std::optional<double> number = Table::number(text);
      return number && *number >= low && *number <= high;
    });
  }

  bool goes_back(std::size_t column) const {
    return !std::ranges::is_sorted(asked_, {},
                                   [&](const auto* row) { return Table::number((*row)[column]); });
  }

  bool is_spreadsheet_date(Column column) const {
    return column && name_key(table_.name(*column)) == "date" && lies_within(column, 1e4, 1e5);
  }

  /// By a name that a product gives it, or as the only column of dates.
  Column column_of_dates() const {
    if (const Column known = named({"date/time", "timestamp_start", "valid", "valid_time",
                                    "mess_datum", "datum", "yyyymmdd"}))
      return known;
    std::vector<std::size_t> found;
    for (std::size_t k = 0; k < table_.names().size(); ++k) {
      // An id may read as a packed date, but it would not change from row to row.
      const bool changes = (*asked_.front())[k] != (*asked_.back())[k];
      if (k != hints_.values && (changes || !all(k, is_digits)) && all(k, is_date_text))
        found.push_back(k);
    }
    return found.size() == 1 ? Column(found[0]) : std::nullopt;
  }

  /// Such as "time_h" or "elapsed (min)".
  Column column_of_lengths() const {
    for (std::size_t k = 0; k < table_.names().size(); ++k) {
      const std::string name = lower_case(table_.name(k));
      const bool is_time =
          name.starts_with("time") || name.starts_with("elapsed") || bare_name(name) == "t";
      if (is_time && k != hints_.values && unit_of(k)) return k;
    }
    return std::nullopt;
  }

  Column clock_column(Column dates) const {
    const Column time = named({"time", "zeit", "uhrzeit"});
    return time && time != dates && (!hour_ || any(time, is_clock_text)) ? time : hour_;
  }

  std::optional<Nanoseconds> unit_of(std::size_t column) const {
    const std::string& name = table_.name(column);
    for (const std::string& word :
         {stated_units(table_, column), std::string(column == hour_ ? "h" : ""), last_word(name),
          std::string(bare_name(name))}) {
      if (const std::optional<Nanoseconds> length = length_named(word)) return length;
    }
    return std::nullopt;
  }

  Stamps made(std::vector<std::size_t> columns,
              const std::function<std::string(const Table::Row&)>& text_of) const {
    Stamps stamps{std::move(columns)};
    for (const Table::Row& row : table_.rows()) stamps.texts.push_back(text_of(row));
    return stamps;
  }

  Stamps copied(std::size_t column) const {
    Stamps stamps = made({column}, [&](const Table::Row& row) { return std::string(row[column]); });
    stamps.units = stated_units(table_, column);
    stamps.unit = unit_of(column);
    return stamps;
  }

  /// A column with no date beside it. Its numbers are a clock only if they show it: by a leading
  /// zero, or by falling from an evening such as 2300 to a morning such as 0.
  Stamps alone(std::size_t column) const {
    const auto passes_midnight = [&](const auto* before, const auto* row) {
      const double evening = Table::number((*before)[column]).value_or(0);
      return evening >= 1800 && Table::number((*row)[column]) <= evening - 1800;
    };
    const bool is_padded = any(column, is_padded_hhmm);
    const bool is_clock =
        all(column, is_hhmm) &&
        (is_padded || (goes_back(column) &&
                       std::ranges::adjacent_find(asked_, passes_midnight) != asked_.end()));
    const bool may_be_clock = is_clock || (column == hour_ && minute_after(column));
    std::optional<Stamps> clocks = may_be_clock && !has_pattern_ ? clocks_in(column) : std::nullopt;
    if (!clocks) return copied(column);
    if (!is_padded && column != hour_) {
      clocks->warnings.push_back(Location{table_.file()}.say(
          fmt::format("warning: the numbers under '{}' are read as clock times, so that 100 is one "
                      "o'clock; for seconds, add format: seconds",
                      table_.name(column))));
    }
    return *clocks;
  }

  Stamps days_in(std::size_t column) const {
    const bool is_counted = is_spreadsheet_date(column);
    // A spreadsheet may give every date a clock of midnight, beside the true one.
    const auto midnight_at = [](std::string_view text) {
      const std::size_t at = text.find_last_of(" T");
      const bool is_midnight = at != std::string::npos && text.find(':') != std::string::npos &&
                               parse_clock_time(text.substr(at + 1)) == 0;
      return is_midnight ? at : std::string::npos;
    };
    const bool is_cut = !has_pattern_ && all(column, [&](std::string_view text) {
      return midnight_at(text) != std::string::npos;
    });
    return made({column}, [&](const Table::Row& row) {
      const std::string_view text = row[column];
      const std::optional<double> days = is_counted ? Table::number(text) : std::nullopt;
      if (days && std::abs(*days) <= 1e5) return date_text(spreadsheet_epoch + *days * one_day);
      return std::string(is_cut ? text.substr(0, midnight_at(text)) : text);
    });
  }

  Stamps days_from_parts() const {
    return made({*year_}, [&](const Table::Row& row) {
      std::string year = whole_text(row[*year_]);
      if (const auto first = has_pattern_ ? std::nullopt : new_year(year))
        year = date_text(*first).substr(0, 4);
      return fmt::format("{}-{}-{}", year, whole_text(row[*month_]),
                         day_ ? whole_text(row[*day_]) : "1");
    });
  }

  Stamps days_of_years() const {
    return made({*year_}, [&](const Table::Row& row) {
      const std::optional<DateTime> first = new_year(whole_text(row[*year_]));
      const double day = Table::number(row[*day_of_year_]).value_or(0);
      if (first && day >= 1 && day < 367) {
        std::string text = date_text(*first + (day - 1) * one_day);
        if (text.starts_with(date_text(*first).substr(0, 4))) return text;
      }
      return fmt::format("day {} of {}", row[*day_of_year_], row[*year_]);
    });
  }

  Stamps years() const {
    return made({*year_}, [&](const Table::Row& row) {
      const double year = Table::number(row[*year_]).value_or(0);
      const auto first = new_year(fmt::format("{}", std::floor(year)));
      const auto next = new_year(fmt::format("{}", std::floor(year) + 1));
      if (!first || !next) return std::string(row[*year_]);
      return date_text(*first + (year - std::floor(year)) * (*next - *first));
    });
  }

  /// The table's days with the clock, if there is one. Nothing if it has no days, or if the column
  /// that was chosen for the time is no clock.
  std::optional<Stamps> joined_with(Column clock, bool may_lack_clock) const {
    const Column date = named({"date", "day", "datum", "yyyymmdd"});
    std::optional<Stamps> days;
    if (year_ && month_ && day_ && !any(day_, is_date_text)) {
      days = days_from_parts();
    } else if (any(date, is_date_text) || is_spreadsheet_date(date)) {
      days = days_in(*date);
    } else if (year_ && day_of_year_ && !lies_within(year_, 0, 9)) {
      days = days_of_years();
    } else if (day_of_year_ || (day_ && clock && !goes_back(*day_))) {
      return without_year(day_of_year_ ? *day_of_year_ : *day_, clock, may_lack_clock);
    } else if (year_ && may_lack_clock && !clock) {
      if (month_) return days_from_parts();
      return lies_within(year_, 1000, 9998) ? years() : copied(*year_);
    }
    if (!days) return std::nullopt;
    std::optional<Stamps> joined = with_clock(*days, clock);
    return joined || !may_lack_clock ? joined : days;
  }

  /// Days that have no year have no date, so they count from the first one's midnight.
  std::optional<Stamps> without_year(std::size_t days, Column clock, bool may_lack_clock) const {
    const std::optional<Stamps> clocks = clock ? clocks_in(*clock) : std::nullopt;
    if (!clocks && (!may_lack_clock || days != day_of_year_)) return std::nullopt;
    double before = std::floor(Table::number((*asked_.front())[days]).value_or(0));
    double origin = before;
    Stamps stamps = made({days}, [&](const Table::Row& row) {
      const std::string clock_text = clocks ? clocks->texts[&row - table_.rows().data()] : "0:00";
      const std::optional<double> day = Table::number(row[days]);
      const std::optional<Nanoseconds> time = parse_clock_time(clock_text);
      if (!day || !time) return fmt::format("day {} at {}", row[days], clock_text);
      constexpr double half_year = 183;
      if (*day < before - half_year) origin -= std::max(365.0, std::floor(before));
      before = *day;
      return fmt::format("{:.3f}", ((*day - origin) * one_day + *time) / one_second);
    });
    stamps.is_elapsed = true;
    stamps.warnings.push_back(Location{table_.file()}.say(fmt::format(
        "warning: '{}' has no year beside it, so the run starts with day {}; for dates, add a "
        "column 'year'",
        table_.name(days), (*asked_.front())[days])));
    return stamps;
  }

  /// Nothing if `clock` holds no time of day.
  std::optional<Stamps> with_clock(Stamps days, Column clock) const {
    const bool has_own = std::ranges::any_of(asked_, [&](const auto* row) {
      const std::string& text = days.texts[row - table_.rows().data()];
      return text.find(':') != std::string::npos || (text.size() > 8 && is_digits(text));
    });
    const std::optional<Stamps> clocks = clock ? clocks_in(*clock) : std::nullopt;
    if (!clocks) return std::nullopt;
    // Beside whole dates and times, numbers that only grow are a count of their own.
    if (has_own && !any(clock, is_clock_text) && !any(clock, is_padded_hhmm) && !goes_back(*clock))
      return std::nullopt;
    if (has_own || (has_pattern_ && hints_.format.find_first_of("HIRT") == std::string::npos))
      return days;
    for (std::size_t k = 0; k < days.texts.size(); ++k) days.texts[k] += " " + clocks->texts[k];
    days.columns.push_back(*clock);
    days.warnings = clocks->warnings;
    return days;
  }

  Column minute_after(std::size_t hour) const {
    const Column minute = named({"minute"});
    return minute ? minute : after(hour, {"min", "mi", "mn", "mm", "minutes"});
  }

  /// Times of day, as texts such as 14:30. Nothing if the column holds none.
  std::optional<Stamps> clocks_in(std::size_t column) const {
    if (any(column, is_clock_text)) return copied(column);
    const std::optional<Nanoseconds> unit = unit_of(column);
    const bool is_hour = unit == one_day / 24;
    if (const Column minute = minute_after(column); minute && lies_within(column, 0, 24)) {
      Column second = named({"second"});
      if (!second) second = after(minute, {"sec", "ss", "seconds"});
      return made({column}, [&](const Table::Row& row) {
        return fmt::format("{}:{}{}", whole_text(row[column]), whole_text(row[*minute]),
                           second && !has_pattern_ ? ":" + whole_text(row[*second]) : "");
      });
    }
    if (all(column, [](std::string_view text) { return text.size() == 6 && is_digits(text); }) &&
        lies_within(column, 0, 240'000) && !unit)
      return copied(column);
    if ((!unit || is_hour) && is_packed(column)) return unpacked(column);
    // A column of hours that `time` names may count on past a day.
    const bool is_of_day = column == hour_ && (hints_.column.empty() || goes_back(column));
    if (is_hour && (is_of_day || lies_within(column, 0, 24)))
      return has_pattern_ ? copied(column) : counted(column, *unit);
    // Lengths that only grow are the time since the start, whatever stands beside them.
    const Nanoseconds length = unit.value_or(one_second);
    const bool is_small = !unit && lies_within(column, 0, 24);
    if (!is_small && !(goes_back(column) && lies_within(column, 0, one_day / length)))
      return std::nullopt;
    Stamps stamps = counted(column, is_small ? one_day / 24 : length);
    if (!unit && !lies_within(column, 0, 0)) {
      stamps.warnings.push_back(Location{table_.file()}.say(fmt::format(
          "warning: the numbers under '{0}' are read as {1} of the day; put their units in the "
          "header, as in '{0} (h)'",
          table_.name(column), is_small ? "hours" : "seconds")));
    }
    return stamps;
  }

  /// One slip, such as 2460, must be an error in its row and not turn the column into seconds. So
  /// half the rows will do, where a leading zero or a new day shows a clock.
  bool is_packed(std::size_t column) const {
    const bool is_padded = any(column, is_padded_hhmm);
    if (!is_padded && lies_within(column, 0, column == hour_ ? 99 : 24)) return false;
    const auto fitting =
        std::ranges::count_if(asked_, [&](const auto* row) { return is_hhmm((*row)[column]); });
    return fitting == std::ssize(asked_) ||
           ((is_padded || goes_back(column)) && 2 * fitting >= std::ssize(asked_));
  }

  Stamps unpacked(std::size_t column) const {
    return made({column}, [&](const Table::Row& row) {
      if (!is_hhmm(row[column])) return fmt::format("({})", row[column]);
      const int hhmm = static_cast<int>(*Table::number(row[column]));
      return fmt::format("{:02}{}{:02}", hhmm / 100, has_pattern_ ? "" : ":", hhmm % 100);
    });
  }

  Stamps counted(std::size_t column, Nanoseconds unit) const {
    return made({column}, [&](const Table::Row& row) {
      const Nanoseconds time = Table::number(row[column]).value_or(-1) * unit;
      if (!(time >= 0 && time <= one_day)) return fmt::format("({})", row[column]);
      const auto seconds = std::llround(time / one_second);
      return fmt::format("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    });
  }

  const Table& table_;
  const TimeHints& hints_;
  bool has_pattern_;
  std::vector<const Table::Row*> asked_;
  Column year_;
  Column month_;
  Column day_;
  Column day_of_year_;
  Column hour_;
};

}  // namespace

Stamps find_stamps(const Table& table, const TimeHints& hints, const std::vector<bool>& need_time) {
  return StampFinder(table, hints, need_time).find();
}

}  // namespace terrane
