#include "io/text/calendar.hpp"

#include <gtest/gtest.h>

#include <chrono>

#include "io/text/dated_names.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {

TEST(Calendars, TheGregorianOneAgreesWithTheStandardLibrary) {
  const cf::Calendar calendar = *cf::Calendar::named("proleptic_gregorian");
  const std::int64_t epoch = calendar.number_of({1970, 1, 1});
  Dice dice(1);
  for (int k = 0; k < 5000; ++k) {
    const std::int64_t days = dice.between(-1'500'000, 1'500'000);
    const std::chrono::year_month_day wanted(std::chrono::sys_days{std::chrono::days(days)});
    const cf::Date found = calendar.date_of(epoch + days);
    ASSERT_EQ(std::chrono::year(found.year) / found.month / found.day, wanted);
  }
}

TEST(Calendars, EachNumbersItsDaysInOrder) {
  for (const char* name : {"standard", "julian", "noleap", "all_leap", "360_day"}) {
    const cf::Calendar calendar = *cf::Calendar::named(name);
    for (const std::int64_t year : {-3, 1580, 1898}) {
      const std::int64_t first = calendar.number_of({year, 1, 1});
      for (std::int64_t number = first; number < first + 2000; ++number) {
        ASSERT_EQ(calendar.number_of(calendar.date_of(number)), number) << name;
        ASSERT_TRUE(calendar.date_of(number) < calendar.date_of(number + 1)) << name;
      }
    }
  }
}

TEST(Calendars, TheStandardOneSkipsTenDaysOf1582) {
  const cf::Calendar calendar;
  EXPECT_EQ(calendar.number_of({1582, 10, 15}) - calendar.number_of({1582, 10, 4}), 1);
  EXPECT_EQ(calendar.days_in(1500, 2), 29);
  EXPECT_EQ(calendar.days_in(1900, 2), 28);
}

TEST(Calendars, DatesAreFoundInTheNamesOfProducts) {
  for (const auto& [name, date] : {std::pair("chirps-v2.0.2010.07.01", "2010-07-01 00:00:00"),
                                   {"rain20240701T0600", "2024-07-01 06:00:00"},
                                   {"rain_2024-07-01_06-30", "2024-07-01 06:30:00"},
                                   {"r_2024070118", "2024-07-01 18:00:00"},
                                   {"ndvi_20240701_10m", "2024-07-01 00:00:00"},
                                   {"r_20240701_20240702", "2024-07-01 00:00:00"},
                                   {"r_2011-07-01_2011-07-02", "2011-07-01 00:00:00"},
                                   {"3B-HHR.20240701-S013000-E015959.0090", "2024-07-01 01:30:00"},
                                   {"hrrr.20240701.t06z", "2024-07-01 06:00:00"},
                                   {"PRISM_ppt_stable_4kmD2_20240701_bil", "2024-07-01 00:00:00"}})
    EXPECT_EQ(format_date_time(date_in_name(name).value_or(0)), date) << name;
  EXPECT_FALSE(date_in_name("chirps-v2.0.2010.07"));
  EXPECT_EQ(format_date_time(*coarse_date_in_name("chirps-v2.0.2010.07")), "2010-07-01 00:00:00");
  EXPECT_EQ(format_date_time(*coarse_date_in_name("MOD13A2.A2024183.h18v04")),
            "2024-07-01 00:00:00");
}

}  // namespace terrane::test
