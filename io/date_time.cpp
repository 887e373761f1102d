#include "io/date_time.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>
#include <ctime>

#include "io/text.hpp"

namespace terrane {
namespace {

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  bool done() const { return rest_.empty(); }
  /// Takes one of these characters.
  bool take(std::string_view any) {
    if (done() || any.find(rest_.front()) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }
  bool take_word(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }
  /// A number of that many digits, or -1.
  int digits(int least, int most) {
    int value = 0;
    int count = 0;
    for (; count < most && !done() && rest_.front() >= '0' && rest_.front() <= '9'; ++count) {
      value = 10 * value + (rest_.front() - '0');
      rest_.remove_prefix(1);
    }
    return count >= least ? value : -1;
  }

 private:
  std::string_view rest_;
};

std::optional<DateTime> midnight(int year, int month, int day) {
  using namespace std::chrono;
  const year_month_day date = std::chrono::year(year) / month / day;
  if (year < 0 || month < 1 || day < 1 || !date.ok()) return std::nullopt;
  return 86400 * one_second * sys_days(date).time_since_epoch().count();
}

std::optional<Nanoseconds> time_of_day(Scanner& scanner) {
  const int hour = scanner.digits(1, 2);
  const int minute = scanner.take(":") ? scanner.digits(1, 2) : 0;
  const int second = scanner.take(":") ? scanner.digits(1, 2) : 0;
  if (hour < 0 || hour > 24 || minute < 0 || minute > 59 || second < 0 || second > 60) {
    return std::nullopt;
  }
  Nanoseconds time = one_second * (3600 * hour + 60 * minute + second);
  if (scanner.take(".,")) {
    Nanoseconds place = one_second;
    for (int digit = scanner.digits(1, 1); digit >= 0; digit = scanner.digits(1, 1)) {
      place /= 10;
      time += place * digit;
    }
  }
  return time;
}

std::optional<Nanoseconds> zone_offset(Scanner& scanner) {
  scanner.take(" ");
  if (scanner.done() || scanner.take("Zz") || scanner.take_word("UTC") ||
      scanner.take_word("GMT")) {
    return 0;
  }
  const bool is_east = scanner.take("+");
  if (!is_east && !scanner.take("-")) return std::nullopt;
  const int hours = scanner.digits(1, 2);
  scanner.take(":");
  const int minutes = scanner.done() ? 0 : scanner.digits(2, 2);
  if (hours < 0 || hours > 14 || minutes < 0 || minutes > 59) return std::nullopt;
  return one_second * (is_east ? 60 : -60) * (60 * hours + minutes);
}

}  // namespace

std::optional<DateTime> parse_date_time(std::string_view text) {
  Scanner scanner(trimmed(text));
  const int year = scanner.digits(4, 4);
  const int month = scanner.take("-/.") ? scanner.digits(1, 2) : -1;
  const int day = scanner.take("-/.") ? scanner.digits(1, 2) : -1;
  const std::optional<DateTime> date = midnight(year, month, day);
  if (!date || scanner.done()) return date;
  if (!scanner.take("Tt _")) return std::nullopt;
  const std::optional<Nanoseconds> time = time_of_day(scanner);
  const std::optional<Nanoseconds> zone = zone_offset(scanner);
  if (!time || !zone || !scanner.done()) return std::nullopt;
  return *date + *time - *zone;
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
