#include "comm/post_office.hpp"

#include "tests/support/runs.hpp"

namespace terrane::test {

TEST(PostOffice, LongMailGoesInPiecesAndArrivesInOrderOfRanks) {
  const World world;
  // Some size of the mail is a whole number of these pieces.
  PostOffice post(world, 8);
  for (std::size_t size = 0; size < 20; ++size) {
    std::vector<int> expected;
    for (int rank = 0; rank < world.size(); ++rank) {
      if (rank == world.rank()) continue;
      post.outbox(rank) = {{{{world.rank(), 0}, rank, 0}}, std::vector<std::uint8_t>(size, 7)};
      expected.push_back(rank);
    }
    std::vector<int> senders;
    post.exchange([&](const Mail& mail) {
      senders.push_back(static_cast<int>(mail.addresses.at(0).arrival.tick));
      EXPECT_EQ(mail.addresses.at(0).tile, world.rank());
      EXPECT_EQ(mail.outputs, std::vector<std::uint8_t>(size, 7));
    });
    EXPECT_EQ(senders, expected);
  }
}

TEST(World, TheErrorOfOneRankReachesAll) {
  const World world;
  const auto fail_on_last = [&] {
    if (world.rank() == world.size() - 1) throw InputError("only here");
  };
  EXPECT_EQ(error_from([&] { world.together(fail_on_last); }), "only here");
}

}  // namespace terrane::test
