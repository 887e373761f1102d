#include "core/base/time.hpp"

#include <gtest/gtest.h>

namespace terrane {

TEST(Time, AnEffectAlwaysFollowsItsCause) {
  EXPECT_EQ((Time{5, 3}.after(0)), (Time{5, 4}));
  EXPECT_EQ((Time{5, 3}.after(2)), (Time{7, 0}));
  EXPECT_EQ((Time{last_tick, 0}.after(1)), Time::infinity());
  EXPECT_EQ(Time::infinity().after(0), Time::infinity());
}

TEST(Time, ReadsDurations) {
  EXPECT_EQ(parse_duration("90"), 90e9L);
  EXPECT_EQ(parse_duration("1.5 h"), 5400e9L);
  EXPECT_EQ(parse_duration("10min"), 600e9L);
  EXPECT_EQ(parse_duration("1 y"), 31'557'600e9L);
  for (const char* bad : {"", "h", "3 weeks", "nan", "inf", "1 h 30 min"})
    EXPECT_FALSE(parse_duration(bad)) << bad;
}

TEST(Time, ThreeTicksOfATenthAreExactlyThreeTenths) { EXPECT_EQ(TimeScale(1e8L).units(3), 0.3); }

TEST(Time, AScheduleRepeatsItsIntervals) {
  Schedule schedule({1, 3});
  for (const Tick expected : {1, 4, 5, 8, 9}) {
    EXPECT_EQ(schedule.next().tick, expected);
    schedule.advance();
  }
}

}  // namespace terrane
