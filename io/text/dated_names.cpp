#include "io/text/dated_names.hpp"

#include <algorithm>
#include <span>
#include <string>
#include <vector>

#include "io/text/text.hpp"

namespace terrane {
namespace {

/// A run of digits, and what stands between it and the next.
struct Digits {
  std::string digits;
  std::string after;

  /// Whether the next run may be more of the same date.
  bool goes_on() const {
    const bool is_mark =
        after.size() == 1 && std::string_view("-_.: t").find(after) != std::string::npos;
    return is_mark || after == "-s" || after == ".t" || after == "_t";
  }
  /// As the 10 of "10m" is no hour.
  bool has_units() const {
    const std::string word = after.substr(0, after.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    return std::ranges::count(std::array{"", "z", "h", "t", "utc"}, word) == 0;
  }
};

std::vector<Digits> runs_of_digits(std::string_view name) {
  std::vector<Digits> runs;
  for (const char letter : lower_case(name)) {
    const bool is_digit = letter >= '0' && letter <= '9';
    if (is_digit && (runs.empty() || !runs.back().after.empty())) runs.emplace_back();
    if (!runs.empty()) (is_digit ? runs.back().digits : runs.back().after) += letter;
  }
  return runs;
}

std::optional<DateTime> date_of_digits(std::string digits) {
  digits.resize(14, '0');
  for (const std::size_t at : {12, 10, 8, 6, 4}) digits.insert(at, " ");
  return parse_date_time(digits, "%Y %m %d %H %M %S");
}

/// The digits of a date that starts with the first run, which it takes off. Empty if there is none.
std::string take_date_digits(std::span<const Digits>& runs) {
  if (runs.empty() || runs.front().digits.size() < 4) return "";
  std::string digits;
  for (bool goes_on = true; digits.size() < 8 && goes_on && !runs.empty(); runs = runs.subspan(1)) {
    digits += runs.front().digits;
    goes_on = runs.front().goes_on();
  }
  const bool is_whole = digits.size() >= 8 && digits.size() <= 14 && digits.size() % 2 == 0;
  return is_whole && date_of_digits(digits) ? digits : "";
}

}  // namespace

std::optional<DateTime> date_in_name(std::string_view name) {
  const std::vector<Digits> all = runs_of_digits(name);
  for (std::size_t first = 0; first < all.size(); ++first) {
    std::span<const Digits> rest = std::span(all).subspan(first);
    std::string digits = take_date_digits(rest);
    if (digits.empty()) continue;
    // A name may give the end of its span next, and that is no time of day.
    if (std::span<const Digits> probe = rest; !take_date_digits(probe).empty()) rest = {};
    for (; !rest.empty() && rest.data()[-1].goes_on(); rest = rest.subspan(1)) {
      const std::string longer = digits + rest.front().digits;
      if (longer.size() > 14 || longer.size() % 2 != 0 || rest.front().has_units() ||
          !date_of_digits(longer))
        break;
      digits = longer;
    }
    return date_of_digits(digits);
  }
  return std::nullopt;
}

std::optional<DateTime> coarse_date_in_name(std::string_view name) {
  const std::vector<Digits> runs = runs_of_digits(name);
  for (std::size_t k = 0; k < runs.size(); ++k) {
    std::string digits = runs[k].digits;
    if (digits.size() == 4 && runs[k].goes_on() && k + 1 < runs.size())
      digits += runs[k + 1].digits;
    if (!digits.starts_with("19") && !digits.starts_with("20")) continue;
    if (digits.size() == 6) return parse_date_time(digits, "%Y%m");
    if (digits.size() == 7) return parse_date_time(digits, "%Y%j");
  }
  return std::nullopt;
}

}  // namespace terrane
