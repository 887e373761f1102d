#include "io/cf/calendar.hpp"

#include <gtest/gtest.h>

#include <chrono>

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

}  // namespace terrane::test
