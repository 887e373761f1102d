#include <gtest/gtest.h>

#include <cmath>

#include "core/numeric/ode.hpp"
#include "lang/check/tree.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {

TEST(Intervals, HoldEveryValueOfTheirFunctions) {
  Dice dice(3);
  const auto draw = [&] {
    const double low =
        dice.chance(0.3) ? static_cast<double>(dice.between(-3, 3)) : dice.real(-7, 7);
    return Interval{low, low + (dice.chance(0.3) ? 0 : std::pow(10, dice.real(-2, 1)))};
  };
  for (int round = 0; round < 20'000; ++round) {
    const Interval a = draw();
    const Interval b = draw();
    const double x = dice.real(a.low, a.high);
    const double y = dice.real(b.low, b.high);
    const auto expect = [&](std::string_view name, Interval bounds, double value) {
      const double slack = std::isinf(value) ? 0 : 1e-12 * (1 + std::abs(value));
      const bool holds = std::isnan(value)
                             ? bounds.low == -infinity && bounds.high == infinity
                             : bounds.low <= value + slack && value - slack <= bounds.high;
      ASSERT_TRUE(holds) << name << " at " << x << ", " << y;
    };
    for (const lang::RealFunction& function : lang::real_functions())
      expect(function.name, function.bounded(a), function.exact(x));
    expect("*", bound::multiply(a, b), x * y);
    expect("/", bound::divide(a, b), x / y);
    expect("//", bound::floor_divide(a, b), math::floor_divide(x, y));
    expect("%", bound::modulo(a, b), math::modulo(x, y));
    expect("**", bound::power(a, b), std::pow(x, y));
    expect("atan2", bound::atan2(a, b), std::atan2(x, y));
    expect("square", bound::square(a), x * x);
    expect("==", bound::equal(a, b), x == y ? 1 : 0);
    expect("<=", bound::less_equal(a, b), x <= y ? 1 : 0);
    const Curve curve{
        {dice.real(-1, 1), dice.real(-1, 1), dice.real(-1, 1), dice.real(-1, 1), dice.real(-1, 1)}};
    expect("curve", curve.over(a.low / 20, a.high / 20), curve.at(x / 20));
  }
}

TEST(Integrators, HaveTheirOrder) {
  // y = exp(sin t), with a second variable that mixes into it.
  struct System final : OdeSystem {
    void rates(double t, const double* y, double* slopes) override {
      slopes[0] = y[0] * std::cos(t) + 5 * (y[1] - y[0] * y[0]);
      slopes[1] = 2 * y[0] * y[0] * std::cos(t);
    }
  } system;
  const std::array y{std::exp(std::sin(1.0)), std::exp(2 * std::sin(1.0))};
  std::array<double, 2> slopes{};
  system.rates(1, y.data(), slopes.data());
  using enum Integration::Method;
  for (const auto& [method, order] : {std::pair(dormand_prince, 5), std::pair(rodas, 4)}) {
    const auto error = [&, chosen = method](double h, double share) {
      std::array<Curve, 2> curves{};
      try_step(system, {chosen}, {2, 1, y.data(), slopes.data()}, h, true, curves.data());
      return std::abs(curves[0].at(share) - std::exp(std::sin(1 + share * h)));
    };
    EXPECT_GT(std::log2(error(0.04, 1) / error(0.02, 1)), order + 0.4);
    EXPECT_GT(std::log2(error(0.04, 0.4) / error(0.02, 0.4)), order - 0.6);
  }
}

}  // namespace terrane::test
