#include "partition/partition.hpp"

#include <gtest/gtest.h>

#include <set>

namespace terrane {

TEST(Partition, BlocksDifferByOneTileAtMost) {
  const Tiling tiling({1, 1000, 700}, {1, 64, 64});
  for (const int ranks : {1, 2, 3, 7, 64, 500}) {
    const Partition partition(tiling, ranks, Sharing::blocks);
    for (int rank = 0; rank < ranks; ++rank) {
      EXPECT_NEAR(std::ssize(partition.tiles_of(rank)), static_cast<double>(tiling.size()) / ranks,
                  1);
    }
  }
}

TEST(Partition, ScatteringPutsAnyRowOrColumnOnAllRanks) {
  const Tiling tiling({1, 1024, 1024}, {1, 32, 32});
  for (const int ranks : {2, 3, 4, 7, 16}) {
    const Partition partition(tiling, ranks, Sharing::scattered);
    for (const Box line : {Box{{0, 100, 0}, {1, 101, 1024}}, Box{{0, 0, 100}, {1, 1024, 101}}}) {
      std::set<int> owners;
      for (const TileId tile : tiling.covering(line)) owners.insert(partition.owner(tile));
      EXPECT_EQ(std::ssize(owners), ranks);
    }
  }
}

TEST(Tiling, CountsCellsBeyond32Bits) {
  const Tiling tiling({1, 3'000'000, 5'000'000}, {1, 1000, 1000});
  EXPECT_EQ(tiling.size(), 15'000'000);
  EXPECT_EQ(flatten(tiling.box(tiling.size() - 1).high - Index{1, 1, 1}, {1, 3'000'000, 5'000'000}),
            15'000'000'000'000 - 1);
}

TEST(Partition, MovingTilesPaysForALoadThatStaysButNotForAFront) {
  const Partition partition(Tiling({1, 1, 8}, {1, 1, 1}), {0, 0, 0, 0, 1, 1, 1, 1});
  const std::vector<double> here{3, 3, 0, 0, 0, 0, 0, 0};
  const std::vector<double> further{0, 0, 3, 3, 0, 0, 0, 0};
  EXPECT_EQ(partition.saving(here, here, 2, Sharing::scattered), 3);
  EXPECT_EQ(partition.saving(here, further, 2, Sharing::scattered), 0);
}

}  // namespace terrane
