#include "core/base/time.hpp"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numeric>
#include <utility>

namespace terrane {
namespace {

constexpr std::array<std::pair<std::string_view, Nanoseconds>, 8> time_units{{
    {"y", 365.25L * 86400 * one_second},
    {"d", 86400 * one_second},
    {"h", 3600 * one_second},
    {"min", 60 * one_second},
    {"s", one_second},
    {"ms", 1e6L},
    {"us", 1e3L},
    {"ns", 1},
}};

}  // namespace

std::optional<Nanoseconds> time_unit(std::string_view name) {
  for (const auto& [unit, length] : time_units) {
    if (unit == name) return length;
  }
  return std::nullopt;
}

std::optional<Nanoseconds> parse_duration(std::string_view text) {
  long double count = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc{} || !std::isfinite(count)) return std::nullopt;
  text.remove_prefix(rest - text.data());
  while (text.starts_with(' ')) text.remove_prefix(1);
  const auto unit = time_unit(text.empty() ? "s" : text);
  if (!unit) return std::nullopt;
  return count * *unit;
}

std::string format_duration(Nanoseconds duration) {
  for (const auto& [unit, length] : time_units) {
    if (duration >= length) {
      return fmt::format("{:.4g} {}", static_cast<double>(duration / length), unit);
    }
  }
  return fmt::format("{:.4g} s", static_cast<double>(duration / one_second));
}

TimeScale::TimeScale(Nanoseconds resolution, Nanoseconds unit) : resolution_(resolution) {
  const auto common =
      static_cast<Nanoseconds>(std::gcd(std::llround(resolution), std::llround(unit)));
  numerator_ = static_cast<double>(resolution / common);
  denominator_ = static_cast<double>(unit / common);
  ticks_per_unit_ = denominator_ / numerator_;
}

Schedule::Schedule(std::vector<Tick> intervals)
    : intervals_(std::move(intervals)), next_(Time{}.after(interval())) {}

}  // namespace terrane
