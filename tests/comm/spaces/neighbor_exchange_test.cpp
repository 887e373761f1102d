#include "comm/spaces/neighbor_exchange.hpp"

#include "comm/mpi/shm_ring.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

TEST(NeighborExchange, LongMailGoesInPiecesAndArrivesInOrderOfRanks) {
  const World world;
  // Some size of the mail is a whole number of these pieces.
  NeighborExchange post(world, 8);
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

TEST(NeighborExchange, LateMailComesWithTheNextCall) {
  const World world;
  const int next = (world.rank() + 1) % world.size();
  const int previous = (world.rank() + world.size() - 1) % world.size();
  if (next == world.rank()) return;
  for (const bool shares_memory : {false, true}) {
    NeighborExchange post(world);
    post.outbox(previous);
    Mail& outbox = post.outbox(next);
    if (shares_memory) post.use_shared_memory();
    // Some are too long for shared memory, and for MPI to send them unasked.
    const auto outputs_of = [](Tick turn) {
      return std::vector<std::uint8_t>(turn * turn % 7 * 20'000, static_cast<std::uint8_t>(turn));
    };
    Tick received = 0;
    const auto receive = [&](const Mail& mail) {
      EXPECT_EQ(mail.addresses.at(0).tile, previous);
      EXPECT_EQ(mail.addresses.at(0).arrival.tick, ++received);
      EXPECT_EQ(mail.outputs, outputs_of(received));
    };
    for (Tick turn = 1; turn <= 40; ++turn) {
      outbox = {{{{turn, 0}, world.rank(), 0}}, outputs_of(turn)};
      const bool is_late = turn % 10 != 0 && turn != 11;
      is_late ? post.exchange_late(receive) : post.exchange(receive);
      EXPECT_EQ(received, is_late ? turn - 1 : turn);
    }
  }
}

TEST(Channel, AOneWayStreamKeepsItsOrderAtEverySize) {
  const World world;
  std::vector<int> senders;
  std::vector<int> receivers;
  if (world.rank() > 0) senders = {world.rank() - 1};
  if (world.rank() + 1 < world.size()) receivers = {world.rank() + 1};
  Channel channel(world);
  const bool is_shared = channel.use_shared_memory(senders, receivers);
  EXPECT_EQ(is_shared, receivers.empty() || std::getenv("TERRANE_SHARED_MEMORY") == nullptr);
  constexpr std::size_t limit = ShmRings::longest_message;
  const std::array<std::size_t, 7> sizes{0, 1, limit - 1, limit, 48, limit + 1, 49};
  std::vector<std::vector<char>> messages;
  for (std::size_t k = 0; k < 100; ++k) messages.emplace_back(sizes[k % sizes.size()], k);
  // The sender would run ahead without end.
  for (const int rank : receivers) {
    for (const std::vector<char>& message : messages) channel.send(rank, message);
  }
  std::vector<char> fetched;
  for (const int rank : senders) {
    for (const std::vector<char>& message : messages) {
      channel.fetch(rank, fetched);
      EXPECT_EQ(fetched, message);
    }
  }
  channel.finish();
}

TEST(ShmRings, AnAddressFromElsewhereIsNotWrittenTo) {
  const World alone(MPI_COMM_SELF);
  const ShmRings receiver(alone, 1);
  const auto [node, seal, segment, ring] = receiver.address(0);
  ShmRings sender(alone, 0);
  EXPECT_FALSE(sender.reach(0, {node + 1, seal, segment, ring}));
  EXPECT_FALSE(sender.reach(0, {node, seal + 1, segment, ring}));
  EXPECT_FALSE(sender.reach(0, {node, seal, segment, ring + 1}));
  EXPECT_FALSE(sender.put(0, {}));
}

TEST(World, TheErrorOfOneRankReachesAll) {
  const World world;
  const auto fail_on_last = [&] {
    if (world.rank() == world.size() - 1) throw InputError("only here");
  };
  EXPECT_EQ(error_from([&] { world.together(fail_on_last); }), "only here");
}

}  // namespace terrane::test
