#pragma once

// Arithmetic on ranges of values. It proves that a condition cannot change over a stretch of time,
// and that a delay cannot fall below a bound.

#include "core/base/variable.hpp"
#include "core/numeric/arithmetic.hpp"

namespace terrane {

/// A truth is 0 or 1, so one that is in doubt is from 0 to 1.
struct Interval {
  double low = -infinity;
  double high = infinity;
};

}  // namespace terrane

namespace terrane::bound {

/// An end that is not a number is open.
inline Interval between(double low, double high) {
  return {__builtin_isnan(low) ? -infinity : low, __builtin_isnan(high) ? infinity : high};
}
inline Interval exactly(double value) { return between(value, value); }
inline Interval truth(bool surely, bool possibly) {
  return {surely ? 1.0 : 0.0, possibly ? 1.0 : 0.0};
}

inline Interval negate(Interval a) { return {-a.high, -a.low}; }
inline Interval add(Interval a, Interval b) { return between(a.low + b.low, a.high + b.high); }
inline Interval subtract(Interval a, Interval b) { return add(a, negate(b)); }
inline Interval min(Interval a, Interval b) {
  return {math::min(a.low, b.low), math::min(a.high, b.high)};
}
inline Interval max(Interval a, Interval b) { return negate(min(negate(a), negate(b))); }
inline Interval abs(Interval a) {
  return {math::max(0.0, math::max(a.low, -a.high)), math::max(a.high, -a.low)};
}
Interval multiply(Interval a, Interval b);
Interval divide(Interval a, Interval b);
Interval floor_divide(Interval a, Interval b);
Interval modulo(Interval a, Interval b);
Interval power(Interval base, Interval exponent);
Interval square(Interval a);

Interval sqrt(Interval a);
Interval exp(Interval a);
Interval log(Interval a);
Interval log10(Interval a);
Interval sin(Interval a);
Interval cos(Interval a);
Interval tan(Interval a);
Interval asin(Interval a);
Interval acos(Interval a);
Interval atan(Interval a);
Interval tanh(Interval a);
Interval atan2(Interval y, Interval x);
Interval floor(Interval a);
Interval ceil(Interval a);
Interval round(Interval a);
Interval truncate(Interval a);
Interval to_float32(Interval a);

inline Interval less(Interval a, Interval b) { return truth(a.high < b.low, a.low < b.high); }
inline Interval greater(Interval a, Interval b) { return less(b, a); }
inline Interval negation(Interval a) { return {1 - a.high, 1 - a.low}; }
inline Interval less_equal(Interval a, Interval b) { return negation(less(b, a)); }
inline Interval greater_equal(Interval a, Interval b) { return negation(less(a, b)); }
inline Interval not_equal(Interval a, Interval b) { return max(less(a, b), less(b, a)); }
inline Interval equal(Interval a, Interval b) { return negation(not_equal(a, b)); }

inline Interval hull(Interval a, Interval b) {
  return {math::min(a.low, b.low), math::max(a.high, b.high)};
}
inline Interval choose(Interval condition, Interval a, Interval b) {
  if (condition.low == condition.high) return condition.low != 0 ? a : b;
  return hull(a, b);
}

}  // namespace terrane::bound
