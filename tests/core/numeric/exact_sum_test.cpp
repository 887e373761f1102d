#include "core/numeric/exact_sum.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "core/base/variable.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {

TEST(ExactSums, LoseNothingInAnyOrderOrGrouping) {
  Dice dice(8);
  for (const double spread : {1, 60, 1000}) {
    // Each value meets its negative, which leaves just the smallest.
    std::vector<double> values{0x1p-1070, no_value};
    for (int k = 0; k < 3000; ++k) {
      const double value =
          std::ldexp(dice.real(-1, 1), static_cast<int>(dice.real(-spread, spread)));
      values.insert(values.end(), {value, -value});
    }
    std::ranges::shuffle(values, std::mt19937(1));
    ExactSum first;
    ExactSum rest;
    for (const double value : std::span(values).first(2500)) first.add(value);
    rest.add(std::span(values).subspan(2500));
    rest.add(first.parts());
    EXPECT_EQ(rest.value(), 0x1p-1070);
  }
  ExactSum tenths;
  tenths.add(std::vector(1'000'000, -0.1));
  EXPECT_EQ(tenths.value(), -100'000);
  tenths.add(infinity);
  EXPECT_EQ(tenths.value(), infinity);
}

}  // namespace terrane::test
