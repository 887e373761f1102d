#pragma once

// Single steps of the two integrators. Each gives its solution as a polynomial over the step.

#include <array>
#include <cstddef>
#include <cstdint>

#include "core/base/time.hpp"
#include "core/numeric/interval.hpp"

namespace terrane {

inline constexpr std::size_t most_flowing = 32;

/// How a scenario wants flows integrated.
struct Integration {
  enum class Method : std::uint8_t { dormand_prince, rodas };

  Method method = Method::dormand_prince;
  double relative_tolerance = 1e-6;
  double absolute_tolerance = 1e-9;
  Tick longest_step = last_tick;
};

/// A variable over one step, as a polynomial in the fraction of the step that has passed.
struct Curve {
  std::array<double, 5> terms;

  double at(double fraction) const {
    return terms[0] +
           fraction *
               (terms[1] + fraction * (terms[2] + fraction * (terms[3] + fraction * terms[4])));
  }
  /// Holds all its values between two shares. It is exact where the curve rises or falls evenly.
  Interval over(double from, double to) const;
};

class OdeSystem {
 public:
  virtual void rates(double t, const double* y, double* slopes) = 0;

 protected:
  ~OdeSystem() = default;
};

/// Where a step starts.
struct OdeStart {
  std::size_t size;
  double t;
  const double* y;
  const double* slopes;
};

/// Tries a step of length `h`, and returns its error as a fraction of the tolerance, or infinity if
/// it met a rate that is no number. Without `is_sampled`, only the end of the curves need be
/// accurate.
double try_step(OdeSystem& system, const Integration& settings, const OdeStart& start, double h,
                bool is_sampled, Curve* curves);

/// By how much to multiply the length of a step that had that error.
double step_factor(const Integration& settings, double error);

}  // namespace terrane
