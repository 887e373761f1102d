#include "models/wildfire/rothermel.hpp"

#include "io/tables/table.hpp"
#include "models/wildfire/front.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::fire {

constexpr double chains_per_hour = 20.1168 / 3600;
constexpr double btu_per_foot_second = 3.46147;

// The figures in these tests are BehavePlus's.
TEST(Rothermel, CuredGrassInCalmAir) {
  const Weather weather{0.04F, 0.04F, 0.06F, 0.3F, 0.7F};
  const Behavior sparse = FuelBed(*find_fuel_model(101), weather, true).on_slope({});
  const Behavior low = FuelBed(*find_fuel_model(102), weather, true).on_slope({});
  EXPECT_NEAR(sparse.head_rate / chains_per_hour, 1.1, 0.05);
  EXPECT_NEAR(low.head_rate / chains_per_hour, 2.3, 0.05);
  EXPECT_NEAR(low.head_rate * low.heat_per_area / btu_per_foot_second, 10, 0.5);
  EXPECT_NEAR(flame_length(low.head_rate * low.heat_per_area) / 0.3048, 1.3, 0.05);
  EXPECT_EQ(low.eccentricity, 0);
}

TEST(Rothermel, MatchesPublishedRatesIntensitiesAndFlames) {
  const auto file = test::reference_file("rothermel/reference.csv");
  if (!file) GTEST_SKIP() << test::no_reference_data;
  const Table table(*file, "fuel_model", {});
  for (const Table::Row& row : table.rows()) {
    SCOPED_TRACE(row.line);
    const auto given = [&](const char* column) { return Table::number(row[table.column(column)]); };
    const auto fraction = [&](const char* column) {
      return static_cast<float>(*given(column) / 100);
    };
    const Weather weather{fraction("moisture_1h_pct"),
                          fraction("moisture_10h_pct"),
                          fraction("moisture_100h_pct"),
                          fraction("moisture_live_herb_pct"),
                          fraction("moisture_live_woody_pct"),
                          static_cast<float>(*given("midflame_wind_mph") * 0.44704),
                          static_cast<float>(*given("wind_toward_deg_cw_from_upslope") + 180)};
    const FuelBed bed(*find_fuel_model(std::llround(*given("fuel_model"))), weather,
                      given("wind_limit_enabled") == 1);
    const Behavior fire = bed.on_slope({0, fraction("slope_pct")});
    EXPECT_EQ(bed.head_rate({0, fraction("slope_pct")}), fire.head_rate);
    const auto expect = [&](double found, const char* column, double rounding) {
      if (!given(column)) return;
      EXPECT_NEAR(found, *given(column), 0.005 * *given(column) + rounding) << column;
    };
    expect(fire.head_rate * 60, "expected_ros_m_per_min", 0.06 * 60 * chains_per_hour);
    expect(fire.head_rate * fire.heat_per_area / btu_per_foot_second,
           "fireline_intensity_btu_per_ft_s", 0.6);
    expect(flame_length(fire.head_rate * fire.heat_per_area) / 0.3048, "flame_length_ft", 0.06);
    expect(
        std::fmod(std::atan2(fire.heading.east, fire.heading.north) * 180 / M_PI + 360 + 1e-6, 360),
        "max_spread_deg_cw_from_upslope", 0.6);
  }
}

TEST(Rothermel, NothingBurnsAtTheMoistureOfExtinction) {
  for (const FuelModel& fuel : fuel_models()) {
    const auto wet = static_cast<float>(fuel.dead_extinction_moisture);
    EXPECT_EQ(FuelBed(fuel, {wet, wet, wet, 1, 1, 5}, true).on_slope({}).head_rate, 0)
        << fuel.number;
    EXPECT_GT(FuelBed(fuel, {0.05F, 0.05F, 0.05F, 1, 1, 5}, true).on_slope({}).head_rate, 0)
        << fuel.number;
  }
}

TEST(Front, RunsAtItsHeadRateAlongTheGround) {
  const Vector rise = 0.75 * Vector::toward(200);
  const Pace pace({.head_rate = 2, .heading = Vector::toward(200), .eccentricity = 0.6}, rise);
  // 100 m on the map are 125 m of this slope.
  EXPECT_NEAR(pace.time(100 * Vector::toward(200)), 62.5, 1e-4);
  EXPECT_NEAR(pace.time(100 * Vector::toward(20)), 250, 1e-4);
  EXPECT_NEAR(pace.time(100 * Vector::toward(110)), 125, 1e-4);
  EXPECT_NEAR(pace.front_speed(Vector::toward(200)), 2, 1e-5);
}

TEST(Front, AChangeToTheSameWeatherChangesNothing) {
  test::Dice dice(1);
  for (int trial = 0; trial < 100; ++trial) {
    const Pace pace({dice.real(0.01, 2), Vector::toward(dice.real(0, 360)), dice.real(0, 0.99)},
                    {dice.real(-1, 1), dice.real(-1, 1)});
    const Vector way = 500 * Vector::toward(dice.real(0, 360));
    const double share = dice.real();
    const Approach turned = turn(way, share, pace, pace);
    EXPECT_LT((turned.way - way).length(), 1e-6);
    EXPECT_NEAR(turned.remaining / pace.time(way), 1 - share, 1e-9);
  }
}

}  // namespace terrane::fire
