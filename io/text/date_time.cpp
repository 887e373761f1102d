#include "io/text/date_time.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <ctime>
#include <span>

#include "io/text/text.hpp"

namespace terrane {
namespace {

constexpr Nanoseconds one_hour = 3600 * one_second;
constexpr std::array<std::string_view, 12> month_names{
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> day_names{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};
/// Hours east of UTC. CST is the one of North America; IST has too many meanings.
constexpr std::array<std::pair<std::string_view, double>, 31> zone_names{
    {{"z", 0},     {"utc", 0},   {"gmt", 0},    {"wet", 0},   {"west", 1},    {"bst", 1},
     {"cet", 1},   {"mez", 1},   {"cest", 2},   {"mesz", 2},  {"eet", 2},     {"eest", 3},
     {"awst", 8},  {"jst", 9},   {"acst", 9.5}, {"aest", 10}, {"acdt", 10.5}, {"aedt", 11},
     {"nzst", 12}, {"nzdt", 13}, {"edt", -4},   {"est", -5},  {"cdt", -5},    {"cst", -6},
     {"mdt", -6},  {"mst", -7},  {"pdt", -7},   {"pst", -8},  {"akdt", -8},   {"akst", -9},
     {"hst", -10}}};

/// Over text in lower case.
class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(trimmed(text)) {}

  bool done() const { return rest_.empty(); }
  /// Takes one of these characters.
  bool take(std::string_view any) {
    if (done() || any.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }
  /// Takes all that follow.
  bool skip(std::string_view any) {
    const std::size_t count = std::min(rest_.find_first_not_of(any), rest_.size());
    rest_.remove_prefix(count);
    return count > 0;
  }
  bool take_any(std::initializer_list<std::string_view> words) {
    const auto* found =
        std::ranges::find_if(words, [&](std::string_view word) { return rest_.starts_with(word); });
    if (found != words.end()) rest_.remove_prefix(found->size());
    return found != words.end();
  }
  std::string_view next_word() const {
    return rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
  }
  /// Its place from 1, or -1. Three letters of a name will do.
  int take_name(std::span<const std::string_view> names) {
    const std::string_view word = next_word();
    const auto found =
        std::ranges::find_if(names, [&](std::string_view name) { return name.starts_with(word); });
    if (word.size() < 3 || found == names.end()) return -1;
    rest_.remove_prefix(word.size());
    return 1 + static_cast<int>(found - names.begin());
  }
  int digits_ahead() const {
    return static_cast<int>(
        std::min({rest_.find_first_not_of("0123456789"), rest_.size(), std::size_t{99}}));
  }
  /// A number of that many digits, or -1.
  int digits(int least, int most) {
    const int count = std::min(digits_ahead(), most);
    int value = 0;
    for (const char digit : rest_.substr(0, count)) value = 10 * value + (digit - '0');
    rest_.remove_prefix(count);
    return count >= least ? value : -1;
  }

 private:
  std::string_view rest_;
};

std::optional<DateTime> midnight(int year, int month, int day) {
  using namespace std::chrono;
  const year_month_day date = std::chrono::year(year) / month / day;
  if (year < 0 || month < 1 || day < 1 || !date.ok()) return std::nullopt;
  return 24 * one_hour * sys_days(date).time_since_epoch().count();
}

/// Two digits stand for 1969 to 2068, as in POSIX.
int take_year(Scanner& scanner) {
  if (scanner.digits_ahead() != 2) return scanner.digits(4, 4);
  const int year = scanner.digits(2, 2);
  return year + (year < 69 ? 2000 : 1900);
}

std::optional<DateTime> take_date(Scanner& scanner, DayOrder order) {
  constexpr std::string_view gaps = "-/., ";
  struct Part {
    int number;
    bool is_named;
  };
  const auto take_part = [&] {
    const int month = scanner.take_name(month_names);
    const Part part{month > 0 ? month : scanner.digits(1, 2), month > 0};
    scanner.take_any({"st", "nd", "rd", "th", "日"});
    return part;
  };
  if (scanner.take_name(day_names) > 0) scanner.skip(gaps);
  if (const int count = scanner.digits_ahead(); count == 4 || count >= 8) {
    const int year = scanner.digits(4, 4);
    if (count == 4 && !scanner.take(gaps) && !scanner.take_any({"年"})) return std::nullopt;
    const int month = take_part().number;
    if (count == 4 && !scanner.take(gaps) && !scanner.take_any({"月"})) return std::nullopt;
    return midnight(year, month, take_part().number);
  }
  const Part first = take_part();
  const bool has_gap = scanner.skip(gaps);
  const Part second = take_part();
  const bool is_apart = second.is_named || (has_gap && scanner.digits_ahead() == 0);
  scanner.skip(gaps);
  if (!is_apart || (first.is_named && second.is_named)) return std::nullopt;
  const bool is_month_first =
      first.is_named || (!second.is_named && order == DayOrder::month_first);
  const int year = take_year(scanner);
  return is_month_first ? midnight(year, first.number, second.number)
                        : midnight(year, second.number, first.number);
}

std::optional<Nanoseconds> take_time(Scanner& scanner, int last_hour) {
  const bool is_packed =
      last_hour <= 24 && (scanner.digits_ahead() == 4 || scanner.digits_ahead() == 6);
  const auto sixtieths = [&](std::string_view marks) {
    return (is_packed ? scanner.digits_ahead() > 0 : scanner.take(marks)) ? scanner.digits(1, 2)
                                                                          : 0;
  };
  int hour = scanner.digits(1, is_packed ? 2 : 6);
  const int minute = sixtieths(":h");
  const int second = sixtieths(":");
  if (hour < 0 || hour > last_hour || minute < 0 || minute > 59 || second < 0 || second > 60)
    return std::nullopt;
  Nanoseconds time = one_second * (60 * minute + second);
  if (scanner.take(".,")) {
    Nanoseconds place = one_second;
    while (scanner.digits_ahead() > 0) time += (place /= 10) * scanner.digits(1, 1);
  }
  // Some programs put a narrow space here.
  while (scanner.take_any({" ", "\u202f", "\u00a0"})) {
  }
  const bool is_morning = scanner.take_any({"am", "a.m."});
  if (is_morning || scanner.take_any({"pm", "p.m."})) {
    if (hour > 12) return std::nullopt;
    hour = hour % 12 + (is_morning ? 0 : 12);
  }
  return time + one_hour * hour;
}

std::optional<Nanoseconds> take_zone(Scanner& scanner) {
  scanner.skip(" (");
  const auto* named = std::ranges::find(zone_names, scanner.next_word(),
                                        [](const auto& zone) { return zone.first; });
  if (named != zone_names.end()) {
    scanner.take_any({named->first});
    scanner.skip(" )");
    if (scanner.done() || named->second != 0) return one_hour * named->second;
  }
  const bool is_east = scanner.take("+");
  if (!is_east && !scanner.take("-")) return std::nullopt;
  const int hours = scanner.digits(1, 2);
  scanner.take(":");
  const int minutes = scanner.digits_ahead() > 0 ? scanner.digits(2, 2) : 0;
  scanner.skip(" )");
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return std::nullopt;
  return one_second * (is_east ? 60 : -60) * (60 * hours + minutes);
}

}  // namespace

std::optional<DateTime> parse_date_time(std::string_view text, DayOrder order, Nanoseconds zone) {
  const std::string lower = lower_case(text);
  Scanner scanner(lower);
  const std::optional<DateTime> date = take_date(scanner, order);
  if (!date) return std::nullopt;
  if (scanner.done()) return *date - zone;
  // A date that is packed may run on into its time.
  if (!scanner.take_any({" at "}) && !scanner.skip("t _,:") &&
      lower.find_first_not_of("0123456789") < 10)
    return std::nullopt;
  const std::optional<Nanoseconds> time = take_time(scanner, 24);
  const std::optional<Nanoseconds> offset = scanner.done() ? zone : take_zone(scanner);
  if (!time || !offset || !scanner.done()) return std::nullopt;
  return *date + *time - *offset;
}

std::optional<DateTime> parse_date_time(std::string_view text) {
  if (parse_number(text)) return std::nullopt;
  const std::optional<DateTime> one = parse_date_time(text, DayOrder::day_first);
  const std::optional<DateTime> other = parse_date_time(text, DayOrder::month_first);
  if (one && other && one != other) return std::nullopt;
  return one ? one : other;
}

std::optional<Nanoseconds> parse_clock_time(std::string_view text) {
  const std::string lower = lower_case(text);
  Scanner scanner(lower);
  const std::optional<Nanoseconds> time = take_time(scanner, 999'999);
  return scanner.done() && (lower.find(':') != std::string::npos || lower.ends_with('m'))
             ? time
             : std::nullopt;
}

std::optional<Nanoseconds> parse_zone(std::string_view text) {
  const std::string lower = lower_case(text);
  Scanner scanner(lower);
  const std::optional<Nanoseconds> zone = take_zone(scanner);
  return scanner.done() ? zone : std::nullopt;
}

std::optional<DateTime> parse_date_time(const std::string& text, const std::string& pattern) {
  std::tm parts{};
  parts.tm_mday = 1;
  const char* rest = strptime(text.c_str(), pattern.c_str(), &parts);
  if (rest == nullptr || *rest != '\0') return std::nullopt;
  const auto date = midnight(parts.tm_year + 1900, parts.tm_mon + 1, parts.tm_mday);
  if (!date) return std::nullopt;
  return *date +
         one_second * (3600 * parts.tm_hour + 60 * parts.tm_min + parts.tm_sec - parts.tm_gmtoff);
}

std::string format_date_time(DateTime moment) {
  const auto seconds = static_cast<std::time_t>(std::floor(moment / one_second));
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  const auto micros = static_cast<int>((moment - one_second * seconds) / 1000);
  return fmt::format("{:04}-{:02}-{:02} {:02}:{:02}:{:02}{}", parts.tm_year + 1900,
                     parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec,
                     micros > 0 ? fmt::format(".{:06}", micros) : "");
}

}  // namespace terrane
