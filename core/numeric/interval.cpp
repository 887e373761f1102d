#include "core/numeric/interval.hpp"

#include <cmath>
#include <numbers>

namespace terrane::bound {
namespace {

constexpr double pi = std::numbers::pi;

bool holds_zero(Interval a) { return a.low <= 0 && a.high >= 0; }

/// For a function that is monotonic in each argument.
Interval over_corners(Interval a, Interval b, auto function) {
  const auto along = [&](double x) {
    return hull(exactly(function(x, b.low)), exactly(function(x, b.high)));
  };
  return hull(along(a.low), along(a.high));
}

Interval monotonic(Interval a, double (*function)(double)) {
  return hull(exactly(function(a.low)), exactly(function(a.high)));
}

/// Whether `a` holds `phase` plus some multiple of `period`.
bool meets(Interval a, double phase, double period) {
  return !(std::ceil((a.low - phase) / period) > (a.high - phase) / period);
}

Interval wave(Interval a, double (*function)(double), double crest) {
  const Interval ends = monotonic(a, function);
  return {meets(a, crest + pi, 2 * pi) ? -1 : ends.low, meets(a, crest, 2 * pi) ? 1 : ends.high};
}

}  // namespace

Interval multiply(Interval a, Interval b) {
  return over_corners(a, b, [](double x, double y) { return x == 0 || y == 0 ? 0 : x * y; });
}

Interval divide(Interval a, Interval b) {
  if (holds_zero(b) && b.low != b.high) return {};
  return over_corners(a, b, [](double x, double y) { return x / y; });
}

Interval floor_divide(Interval a, Interval b) {
  if (holds_zero(b)) return {};
  return over_corners(a, b, [](double x, double y) { return math::floor_divide(x, y); });
}

Interval modulo(Interval a, Interval b) {
  if (holds_zero(b)) return {};
  const Interval laps = floor_divide(a, b);
  if (laps.low != laps.high) return hull(exactly(0), b);
  return over_corners(a, b, [](double x, double y) { return math::modulo(x, y); });
}

Interval power(Interval base, Interval exponent) {
  if (base.low >= 0) return over_corners(base, exponent, math::power);
  if (exponent.low != exponent.high || exponent.low != std::floor(exponent.low)) return {};
  if (std::fmod(exponent.low, 2) == 0) return over_corners(abs(base), exponent, math::power);
  if (exponent.low < 0 && holds_zero(base)) return {};
  return over_corners(base, exponent, math::power);
}

Interval square(Interval a) { return monotonic(abs(a), math::square<double>); }

Interval sqrt(Interval a) { return monotonic(a, math::sqrt); }
Interval exp(Interval a) { return monotonic(a, math::exp); }
Interval log(Interval a) { return monotonic(a, math::log); }
Interval log10(Interval a) { return monotonic(a, math::log10); }
Interval sin(Interval a) { return wave(a, math::sin, pi / 2); }
Interval cos(Interval a) { return wave(a, math::cos, 0); }
Interval tan(Interval a) { return meets(a, pi / 2, pi) ? Interval{} : monotonic(a, math::tan); }
Interval asin(Interval a) { return monotonic(a, math::asin); }
Interval acos(Interval a) { return monotonic(a, math::acos); }
Interval atan(Interval a) { return monotonic(a, math::atan); }
Interval tanh(Interval a) { return monotonic(a, math::tanh); }
Interval floor(Interval a) { return monotonic(a, math::floor); }
Interval ceil(Interval a) { return monotonic(a, math::ceil); }
Interval round(Interval a) { return monotonic(a, math::round); }
Interval truncate(Interval a) { return {std::trunc(a.low), std::trunc(a.high)}; }
Interval to_float32(Interval a) { return {static_cast<float>(a.low), static_cast<float>(a.high)}; }

Interval atan2(Interval y, Interval x) {
  if (holds_zero(y) && x.low <= 0) return {-pi, pi};
  return over_corners(y, x, math::atan2);
}

}  // namespace terrane::bound
