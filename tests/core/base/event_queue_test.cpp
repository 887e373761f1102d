#include "core/base/event_queue.hpp"

#include <gtest/gtest.h>

#include <map>

#include "tests/support/dice.hpp"

namespace terrane {

TEST(EventQueue, AgreesWithASortedMap) {
  for (int seed = 0; seed < 30; ++seed) {
    test::Dice dice(seed);
    const Tick reach = Tick{1} << dice.between(1, 50);
    EventQueue queue;
    std::map<Tick, std::vector<std::uint64_t>> sorted;
    Tick now = 0;
    for (std::uint64_t number = 0; number < 3000 || !sorted.empty(); ++number) {
      if (number < 3000 && (sorted.empty() || dice.chance(0.7))) {
        const Tick tick = now + dice.between(0, reach);
        queue.push({tick, number, 0});
        sorted[tick].push_back(number);
        continue;
      }
      now = sorted.begin()->first;
      ASSERT_EQ(queue.next_tick(), now) << "seed " << seed;
      std::vector<std::uint64_t> due;
      for (const EventQueue::Event& event : queue.coming()) {
        if (event.tick == now) due.push_back(event.what);
      }
      queue.drop(due.size());
      ASSERT_EQ(due, sorted.extract(now).mapped()) << "seed " << seed;
    }
    EXPECT_EQ(queue.next_tick(), never);
  }
}

}  // namespace terrane
