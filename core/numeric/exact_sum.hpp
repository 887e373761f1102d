#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace terrane {

/// A sum without rounding, so its value depends on no order and no partition. NaN adds nothing.
class ExactSum {
 public:
  void add(double value);
  /// Several times quicker than one by one.
  void add(std::span<const double> values);

  double value() const;
  /// Numbers whose exact sum it is.
  std::vector<double> parts() const;

 private:
  using Limbs = std::array<std::int64_t, 67>;

  static void carry(Limbs& limbs);
  /// The limbs of its absolute value, each below 2^32. Returns its sign.
  double normalised(Limbs& limbs) const;

  Limbs limbs_{};  ///< Digits in base 2^32, from the least double up, with room to carry later.
  std::int32_t uncarried_ = 0;
  double infinite_ = 0;
};

}  // namespace terrane
