#include "io/export/legend.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "core/base/time.hpp"

namespace terrane {
namespace {

constexpr double most_bands = 12;

/// From light to dark, so that it also reads in grey and with any color vision.
Color ramp(double share) {
  constexpr std::array<Color, 5> stops{{{1.0, 0.96, 0.55},
                                        {0.99, 0.66, 0.15},
                                        {0.88, 0.27, 0.16},
                                        {0.58, 0.10, 0.38},
                                        {0.20, 0.07, 0.40}}};
  const double place = share * (stops.size() - 1);
  const std::size_t k = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  const auto mix = [&](double Color::*part) {
    return std::lerp(stops[k].*part, stops[k + 1].*part, place - static_cast<double>(k));
  };
  return {mix(&Color::red), mix(&Color::green), mix(&Color::blue)};
}

/// Blue below 0 and red above, for `share` from -1 to 1.
Color diverging(double share) {
  const Color end = share < 0 ? Color{0.10, 0.30, 0.65} : Color{0.65, 0.08, 0.10};
  const auto mix = [&](double part) { return std::lerp(0.97, part, std::abs(share)); };
  return {mix(end.red), mix(end.green), mix(end.blue)};
}

Color class_color(std::size_t number) {
  constexpr std::array<Color, 8> colors{{{0.86, 0.90, 0.80},
                                         {0.90, 0.35, 0.10},
                                         {0.22, 0.20, 0.22},
                                         {0.15, 0.45, 0.72},
                                         {0.10, 0.60, 0.42},
                                         {0.95, 0.80, 0.20},
                                         {0.75, 0.45, 0.68},
                                         {0.45, 0.75, 0.92}}};
  const Color color = colors[number % colors.size()];
  const std::size_t round = number / colors.size();
  const double shade = 1 / (1 + 0.4 * static_cast<double>(round));
  return {color.red * shade, color.green * shade, color.blue * shade};
}

}  // namespace

void widen(std::array<double, 2>& extremes, std::span<const double> values) {
  for (const double value : values) {
    if (std::isfinite(value))
      extremes = {std::min(extremes[0], value), std::max(extremes[1], value)};
  }
}

double round_step(double value) {
  const double power = std::pow(10, std::floor(std::log10(value)));
  for (const double factor : {1, 2, 5}) {
    if (factor * power >= value) return factor * power;
  }
  return 10 * power;
}

Legend::Legend(const TraceVariable& variable, std::span<const double> values)
    : heading_(variable.name) {
  for (const std::string& name : variable.classes)
    entries_.push_back({class_color(entries_.size()), name});
  if (!entries_.empty()) return;
  std::array<double, 2> extremes{infinity, -infinity};
  widen(extremes, values);
  if (extremes[0] <= extremes[1]) add_bands(extremes[0], extremes[1], variable);
}

void Legend::add_bands(double low, double high, const TraceVariable& variable) {
  std::string units = variable.units;
  double unit = 1;
  for (const char* name : {"min", "h", "d", "y"}) {
    const auto seconds = static_cast<double>(*time_unit(name) / one_second);
    if (variable.units != "s" || high - low < 5 * seconds) break;
    units = name;
    unit = seconds;
  }
  if (!units.empty() && units != "1") heading_ += fmt::format(" ({})", units);

  const double narrowest = is_real(variable.type) ? std::max(1e-6 * std::abs(high), 1e-300) : 1;
  const double span = high / most_bands - low / most_bands;
  const double step = round_step(std::max(span > 0 ? span : 1, narrowest) / unit);
  interval_ = step * unit;
  const double first = std::floor(low / interval_);
  base_ = first * interval_;
  const bool is_whole = !is_real(variable.type);
  const double last = is_whole ? std::floor(high / interval_) + 1 : std::ceil(high / interval_);
  const int count = static_cast<int>(std::clamp(last - first, 1.0, 2 * most_bands));
  for (int k = 0; k < count; ++k) {
    const double from = (first + k) * step;
    const double to = (first + k + 1) * step - (is_whole && unit == 1 ? 1 : 0);
    entries_.push_back(
        {low < 0 && high > 0 ? diverging((first + k + 0.5) / std::max(-first, first + count))
                             : ramp(k / std::max(1.0, count - 1.0)),
         from == to ? fmt::format("{:.8g}", from) : fmt::format("{:.8g} to {:.8g}", from, to)});
  }
}

std::optional<std::size_t> Legend::entry_of(double value) const {
  if (!std::isfinite(value) || entries_.empty()) return std::nullopt;
  const double band = interval_ > 0 ? value / interval_ - base_ / interval_ : value;
  return static_cast<std::size_t>(std::clamp(band, 0.0, static_cast<double>(entries_.size() - 1)));
}

}  // namespace terrane
