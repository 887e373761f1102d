// What a round costs a rank must not grow with the ranks. These also run on 16.

#include "comm/mpi/rank_tree.hpp"
#include "tests/comm/spaces/network_runs.hpp"
#include "tests/launch/run/coupled_study.hpp"
#include "tests/support/mpi_census.hpp"

namespace terrane::test {

class Rounds : public NetworkRuns {
 protected:
  struct Cost {
    std::int64_t windows;
    std::int64_t rounds;
    MpiCensus calls;
  };

  void expect_results_of_one_rank(const std::string& scenario,
                                  const std::vector<std::string>& overrides = {}) const {
    on_root([&] {
      run_command(World(MPI_COMM_SELF), {.scenario = folder / scenario,
                                         .folder = folder / "alone",
                                         .overrides = overrides,
                                         .overwrite = true,
                                         .quiet = true,
                                         .backend = backend});
    });
    EXPECT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt);
  }

  /// Of the second half of a run, and so without its set-up and its end. The results must be those
  /// of one rank.
  Cost cost_of(const std::string& scenario, int end,
               std::vector<std::string> overrides = {}) const {
    overrides.insert(overrides.end(), {"balance=none", ""});
    Cost cost{};
    for (const std::int64_t sign : {-1, 1}) {
      overrides.back() = fmt::format("time.end={}", sign > 0 ? end : end / 2);
      const MpiCensus before = mpi_census();
      run_file({.scenario = scenario, .overrides = overrides});
      const MpiCensus after = mpi_census();
      for (const auto count : {&MpiCensus::reductions, &MpiCensus::other_collectives,
                               &MpiCensus::sends, &MpiCensus::receives})
        cost.calls.*count += sign * (after.*count - before.*count);
      cost.windows += sign * std::stol(report().at("windows").text());
      cost.rounds += sign * std::stol(report().at("reductions").text());
    }
    expect_results_of_one_rank(scenario, overrides);
    EXPECT_EQ(cost.calls.reductions, world.size() > 1 ? cost.rounds : 0);
    EXPECT_LE(cost.rounds, cost.windows);
    EXPECT_EQ(cost.calls.other_collectives, 0);
    return cost;
  }
};

TEST_F(Rounds, ListsAreJoinedInOrderWithThreePartnersAtMost) {
  const MpiCensus before = mpi_census();
  const std::vector<int> joined = join_lists(world, std::vector(world.rank() % 3, world.rank()));
  EXPECT_LE(mpi_census().sends - before.sends, 3);
  EXPECT_LE(mpi_census().receives - before.receives, 3);
  std::vector<int> expected;
  for (int rank = 0; rank < world.size(); ++rank) expected.insert(expected.end(), rank % 3, rank);
  EXPECT_EQ(joined, expected);
}

TEST_F(Rounds, EveryKindOfComponentNeedsOneReductionAndNoOtherCollective) {
  for (const auto& [name, text] : coupled_study()) write(name, text);
  std::vector<std::string> overrides;
  for (const char* name : {"rain", "relay", "lamp", "walkers"})
    overrides.push_back(fmt::format("components.{}.record=none", name));
  EXPECT_GT(cost_of("study.yaml", 4, overrides).rounds, 10);
}

TEST_F(Rounds, ADenseFrontTakesSeveralWindowsInARound) {
  write("front.yaml",
        scenario_of("shape: [64, 64], cell: 1", "1",
                    "model: spread, record: {final: [arrival]}, data: {pace: {expression: "
                    "0.02 + uniform()}, source: {expression: row == 0}}"));
  const Cost cost = cost_of("front.yaml", 8);
  if (world.size() > 1) {
    EXPECT_LT(cost.rounds, cost.windows / 2);
  }
}

/// With a far end and no balancing, the rounds do not depend on the speed of the machine.
TEST_F(Rounds, BusyWindowsRunInHalves) {
  write("fronts.yaml",
        scenario_of("shape: [400, 400], cell: 1", "10 y",
                    "model: spread, record: {final: [arrival]}, data: {pace: {expression: "
                    "1 + uniform()}, source: {expression: uniform() < 0.005}}"));
  run_file({.scenario = "fronts.yaml", .overrides = {"balance=none"}});
  expect_results_of_one_rank("fronts.yaml");
  if (world.size() == 1 || world.size() > 4) return;
  // Every rank borders every other, and sends it one message for a whole window.
  const double messages = report().at("by_rank").items()[0].at("messages_sent").number();
  EXPECT_GT(messages / (world.size() - 1), report().at("windows").number() + 12);
}

TEST_F(Rounds, LateMailReachesItsOwnComponent) {
  const std::string fronts =
      "model: spread, record: {final: [arrival]}, data: {pace: {expression: 1 + uniform()}, "
      "source: {expression: uniform() < 0.005}}";
  write("three.yaml",
        scenario_of("shape: [300, 300], cell: 1", "100000", fronts) +
            fmt::format("  d: {{grid: g, {}}}\n", fronts) +
            "  n: {model: phold, record: none, parameters: {processes: 32, tokens: 1, "
            "lookahead: 5, mean: 9000}}\n");
  run_file({.scenario = "three.yaml"});
  expect_results_of_one_rank("three.yaml");
}

TEST_F(Rounds, ANetworkWithManyPartnersSendsNoEmptyMail) {
  write("baton.yaml", R"(model: baton
timing: atomic
inputs: {got: float64}
outputs: {given: float64}
state: {holds: {type: bool, init: index == 0}, times: {type: int32, total: true}}
external: |
  holds = True
  times += 1
output: send(given, t, to=(index + randint(1, 63)) % 64)
internal: holds = False
time_advance: 1 if holds else inf
)");
  write("relay.yaml", around("model: baton.yaml, count: 64", "1") +
                          "couplings: [{from: c.given, to: c.got, pairs: addressed, delay: 1}]\n");
  const Cost cost = cost_of("relay.yaml", 200);
  EXPECT_EQ(total("times"), 100);
  // Each of 50 passes takes a call and a message at most.
  if (world.size() > 13) {
    EXPECT_LE(world.sum(cost.calls.sends), 100);
  }
}

TEST_F(Rounds, MoreLinksThanAReductionHasBitsAllDeliver) {
  write("pulse.yaml", R"(model: pulse
timing: events
state: {level: float64}
on_start: wake_in(1 + col)
on_timer: level = 1 + col
)");
  std::string inputs;
  std::string sum = "0";
  std::string links;
  for (int k = 0; k < 70; ++k) {
    inputs += fmt::format("v{}: {{default: 0}}, ", k);
    sum += fmt::format(" + v{}", k);
    links += fmt::format("  - {{from: p.level, to: c.v{}}}\n", k);
  }
  write("adder.yaml", fmt::format("model: adder\ntiming: events\ninputs: {{{}}}\n"
                                  "state: {{all: float64}}\non_change: all = {}\n",
                                  inputs, sum));
  run(scenario_of("shape: [1, 3]", "2", "model: adder.yaml, record: {final: [all]}") +
      "  p: {grid: g, model: pulse.yaml}\nlinks:\n" + links);
  EXPECT_EQ(read("all").values, (std::vector{70.0, 140.0, 0.0}));
}

}  // namespace terrane::test
