#include "core/base/random.hpp"

#include <gtest/gtest.h>

#include <map>
#include <set>

namespace terrane {

TEST(Random, MatchesThePublishedPhiloxAnswerForZeros) {
  Random random({}, 0, {0, 0});
  EXPECT_EQ(random.bits(), 0x16554d9eca36314cU);
  EXPECT_EQ(random.bits(), 0xdb20fe9d672d0fdcU);
}

TEST(Random, SeedComponentCellAndOccasionEachChangeTheDraw) {
  const std::set draws{Random({1, "a"}, 1, {1, 1}).bits(), Random({2, "a"}, 1, {1, 1}).bits(),
                       Random({1, "b"}, 1, {1, 1}).bits(), Random({1, "a"}, 2, {1, 1}).bits(),
                       Random({1, "a"}, 1, {2, 1}).bits(), Random({1, "a"}, 1, {1, 2}).bits()};
  EXPECT_EQ(draws.size(), 6U);
}

TEST(Random, DistributionsHaveTheirMoments) {
  constexpr int count = 100'000;
  double uniform = 0;
  double normal = 0;
  double squares = 0;
  double waits = 0;
  std::map<std::int64_t, int> faces;
  for (int cell = 0; cell < count; ++cell) {
    Random random({7, "c"}, cell, {0, 0});
    uniform += random.uniform() / count;
    const double deviate = random.normal();
    normal += deviate / count;
    squares += deviate * deviate / count;
    waits += random.exponential(3) / count;
    ++faces[random.integer(-2, 3)];
  }
  EXPECT_NEAR(uniform, 0.5, 0.004);
  EXPECT_NEAR(normal, 0, 0.013);
  EXPECT_NEAR(squares, 1, 0.02);
  EXPECT_NEAR(waits, 3, 0.04);
  EXPECT_EQ(faces.size(), 6U);
  for (std::int64_t face = -2; face <= 3; ++face) EXPECT_NEAR(faces[face], count / 6.0, 500);
}

}  // namespace terrane
