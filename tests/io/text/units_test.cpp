#include "io/text/units.hpp"

#include <gtest/gtest.h>

namespace terrane::test {

TEST(Units, TheSpellingsOfProductsConvert) {
  struct Case {
    const char* stated;
    double value;
    const char* wanted;
    double converted;
  };
  for (const auto& [stated, value, wanted, converted] :
       std::vector<Case>{{"kg m-2 s-1", 0.01, "mm/h", 36},
                         {"[kg/(m^2*s)]", 0.01, "mm/h", 36},
                         {"kg m**-2", 5, "m", 0.005},
                         {"mm", 5, "kg/m2", 5},
                         {"m of water equivalent", 0.002, "mm", 2},
                         {"mm/day", 24, "mm/h", 1},
                         {"MM/HR", 1, "mm/d", 24},
                         {"mm/pentad", 10, "mm/d", 2},
                         {"inches", 2, "mm", 50.8},
                         {"C", 10, "K", 283.15},
                         {"degrees C", 10, "K", 283.15},
                         {"Deg C", 10, "degF", 50},
                         {"degree_C", 10, "K", 283.15},
                         {"°F", 50, "degC", 10},
                         {"0.1 degrees Celsius", 100, "K", 283.15},
                         {"degK", 283.15, "degC", 10},
                         {"m s**-1", 10, "km/h", 36},
                         {"ms-1", 10, "km/h", 36},
                         {"KM/H", 36, "m/s", 10},
                         {"knots", 3600, "m/s", 1852},
                         {"mb", 1000, "Pa", 1e5},
                         {"millibars", 1000, "kPa", 100},
                         {"gpm", 1000, "km", 1},
                         {"US survey foot", 3937, "m", 1200},
                         {"Feet", 1000, "m", 304.8},
                         {"degC*10", 100, "K", 283.15},
                         {"mm * 10", 25, "mm", 2.5},
                         {"Meters x 10", 125, "m", 12.5},
                         {"kg/m^3 x 100", 12, "kg/m3", 0.12},
                         {"(0 - 1)", 0.5, "percent", 50},
                         {"Percent", 50, "1", 0.5},
                         {"Degrees Clockwise from north", 90, "degree", 90},
                         {"10s deg", 27, "degree", 270},
                         {"m/m", 1, "degree", 45},
                         {"t/ha", 10, "kg/m2", 1},
                         {"cubic feet per second", 1, "m3/s", 0.028316846592}}) {
    std::vector<std::string> warnings;
    const Conversion convert = data_conversion(
        {{}, "a.nc", "", stated}, {.name = "v", .traits = {.units = wanted}}, warnings);
    EXPECT_TRUE(warnings.empty()) << stated;
    EXPECT_NEAR(convert ? convert(value) : value, converted, 1e-6 * converted) << stated;
  }
}

TEST(Units, WhatMeasuresSomethingElseDoesNot) {
  for (const auto& [stated, wanted] : {std::pair("1", "degree"),
                                       {"mm", "mm/h"},
                                       {"kg/m3", "1"},
                                       {"W m-2", "m/s"},
                                       {"Grass degrees", "degree"}}) {
    std::vector<std::string> warnings;
    EXPECT_FALSE(data_conversion({{}, "a.nc", "", stated},
                                 {.name = "v", .traits = {.units = wanted}}, warnings));
    EXPECT_EQ(warnings.size(), 1) << stated;
  }
}

}  // namespace terrane::test
