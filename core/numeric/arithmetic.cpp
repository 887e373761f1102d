#include "core/numeric/arithmetic.hpp"

#include <cmath>

namespace terrane::math {

double exp(double x) { return std::exp(x); }
double log(double x) { return std::log(x); }
double log10(double x) { return std::log10(x); }
double sin(double x) { return std::sin(x); }
double cos(double x) { return std::cos(x); }
double tan(double x) { return std::tan(x); }
double asin(double x) { return std::asin(x); }
double acos(double x) { return std::acos(x); }
double atan(double x) { return std::atan(x); }
double tanh(double x) { return std::tanh(x); }
double atan2(double y, double x) { return std::atan2(y, x); }
double power(double base, double exponent) { return std::pow(base, exponent); }

double modulo(double a, double b) {
  const double rest = std::fmod(a, b);
  if (rest == 0) return std::copysign(0.0, b);
  return (rest < 0) != (b < 0) ? rest + b : rest;
}

/// Not floor(a / b), which would make 1 // 0.1 ten although 1 % 0.1 is nearly 0.1.
double floor_divide(double a, double b) {
  if (b == 0) return a / b;
  const double rest = std::fmod(a, b);
  const double quotient = (a - rest) / b - (rest != 0 && (rest < 0) != (b < 0) ? 1 : 0);
  return quotient == 0 ? std::copysign(0.0, a / b) : std::rint(quotient);
}

}  // namespace terrane::math
