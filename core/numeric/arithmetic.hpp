#pragma once

// The arithmetic of the model language, which is Python's. Generated code and the interpreter both
// call these functions, and so agree to the bit.
//
// Those that can fail tell `cell.require(holds, check)`, which may return. They then give a
// harmless value, so that a loop over cells needs no exit.

#include <concepts>
#include <cstdint>
#include <limits>

namespace terrane::math {

/// The range is symmetric, so that negating and dividing never overflow.
inline constexpr std::int64_t largest_integer = std::numeric_limits<std::int64_t>::max();

// Out of line, because a compiler would work out constants more exactly than the C library does.
[[gnu::const]] double exp(double x);
[[gnu::const]] double log(double x);
[[gnu::const]] double log10(double x);
[[gnu::const]] double sin(double x);
[[gnu::const]] double cos(double x);
[[gnu::const]] double tan(double x);
[[gnu::const]] double asin(double x);
[[gnu::const]] double acos(double x);
[[gnu::const]] double atan(double x);
[[gnu::const]] double tanh(double x);
[[gnu::const]] double atan2(double y, double x);
[[gnu::const]] double power(double base, double exponent);
[[gnu::const]] double floor_divide(double a, double b);
[[gnu::const]] double modulo(double a, double b);

inline double sqrt(double x) { return __builtin_sqrt(x); }
inline double floor(double x) { return __builtin_floor(x); }
inline double ceil(double x) { return __builtin_ceil(x); }
/// A half goes to the even number.
inline double round(double x) { return __builtin_rint(x); }

inline double abs(double x) { return __builtin_fabs(x); }
inline float abs(float x) { return __builtin_fabsf(x); }
template <std::integral T>
T abs(T x) {
  return x < 0 ? -x : x;
}

template <class T>
T square(T x) {
  return x * x;
}
/// Both keep the first value unless the second beats it, which settles what a NaN does.
template <class T>
T min(T a, T b) {
  return b < a ? b : a;
}
template <class T>
T max(T a, T b) {
  return b > a ? b : a;
}

/// `b` is not 0.
template <std::integral T>
T floor_divide(T a, T b) {
  return a / b - (a % b != 0 && (a < 0) != (b < 0) ? 1 : 0);
}
template <std::integral T>
T modulo(T a, T b) {
  const T rest = b == -1 ? 0 : a % b;
  return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/// How many values `range(start, stop, step)` has. `step` is not 0.
inline std::uint64_t range_length(std::int64_t start, std::int64_t stop, std::int64_t step) {
  if (step > 0 ? start >= stop : start <= stop) return 0;
  const std::uint64_t span =
      static_cast<std::uint64_t>(max(start, stop)) - static_cast<std::uint64_t>(min(start, stop));
  return (span - 1) / static_cast<std::uint64_t>(abs(step)) + 1;
}

/// Python's `range`, for a range-based loop.
class Range {
 public:
  Range(std::int64_t start, std::int64_t stop, std::int64_t step)
      : value_(start), step_(step), left_(range_length(start, stop, step)) {}

  Range begin() const { return *this; }
  std::uint64_t end() const { return 0; }
  bool operator!=(std::uint64_t none) const { return left_ != none; }
  std::int64_t operator*() const { return static_cast<std::int64_t>(value_); }
  void operator++() {
    value_ += step_;
    --left_;
  }

 private:
  // Unsigned, since the value after the last may wrap.
  std::uint64_t value_;
  std::uint64_t step_;
  std::uint64_t left_;
};

template <class T>
T nonzero(T x, auto& cell, int check) {
  return cell.require(x != 0, check) ? x : 1;
}

inline std::int64_t checked_add(std::int64_t a, std::int64_t b, auto& cell, int check) {
  // Without the overflow flag, which vector units lack.
  const auto sum =
      static_cast<std::int64_t>(static_cast<std::uint64_t>(a) + static_cast<std::uint64_t>(b));
  return cell.require((((a ^ sum) & (b ^ sum)) >= 0) & (sum >= -largest_integer), check) ? sum : 0;
}

inline std::int64_t checked_subtract(std::int64_t a, std::int64_t b, auto& cell, int check) {
  return checked_add(a, -b, cell, check);
}

inline std::int64_t checked_multiply(std::int64_t a, std::int64_t b, auto& cell, int check) {
  std::int64_t product = 0;
  const bool fits = !__builtin_mul_overflow(a, b, &product) && product >= -largest_integer;
  return cell.require(fits, check) ? product : 0;
}

inline std::int64_t checked_power(std::int64_t base, std::int64_t exponent, auto& cell, int check) {
  if (!cell.require(exponent >= 0, check)) return 0;
  std::int64_t result = 1;
  for (; exponent > 0; exponent /= 2) {
    if (exponent % 2 != 0) result = checked_multiply(result, base, cell, check);
    if (exponent > 1) base = checked_multiply(base, base, cell, check);
  }
  return result;
}

inline std::int32_t to_int32(std::int64_t x, auto& cell, int check) {
  const auto narrow = static_cast<std::int32_t>(x);
  return cell.require(narrow == x, check) ? narrow : 0;
}

/// Both drop the fraction.
inline std::int32_t real_to_int32(double x, auto& cell, int check) {
  return static_cast<std::int32_t>(cell.require((x > -0x1p31 - 1) & (x < 0x1p31), check) ? x : 0);
}
inline std::int64_t real_to_int64(double x, auto& cell, int check) {
  return static_cast<std::int64_t>(cell.require(abs(x) < 0x1p63, check) ? x : 0);
}

inline std::int64_t randint(std::int64_t low, std::int64_t high, auto& cell, int check) {
  return cell.require(low <= high, check) ? cell.random().integer(low, high) : low;
}

}  // namespace terrane::math
