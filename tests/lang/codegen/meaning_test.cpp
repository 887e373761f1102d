#include <cmath>
#include <numeric>

#include "core/base/variable.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {

using Meaning = ModelRuns;

// The values are Python's. k is 7 and r is 7.5, and are data, so that nothing is worked out early.
TEST_F(Meaning, OfExpressionsIsPythons) {
  const std::vector<std::pair<std::string, double>> cases{
      {"-k // 2", -4},
      {"-k % 3", 2},
      {"k % -3", -2},
      {"k / 2", 3.5},
      {"-r // 2", -4},
      {"-r % 2", 0.5},
      {"(k - 6) // 0.1", 9},
      {"-k ** 2", -49},
      {"2 ** -k", 0.0078125},
      {"2 ** 3 ** (k - 5)", 512},
      {"3 ** (k + 32) % 1000", 267},
      {"round(r - 5)", 2},
      {"round(r)", 8},
      {"floor(-r)", -8},
      {"int32(-r)", -7},
      {"k and r", 7.5},
      {"k - 7 or 3", 3},
      {"not k", 0},
      {"1 < k <= 7 < r", 1},
      {"1 < k < 3", 0},
      {"k in (1, 7)", 1},
      {"k not in (1, 7)", 0},
      {"(k > 0) + True", 2},
      {"k == 7 or 1 // (k - 7)", 1},
      {"max(k, r, 2)", 7.5},
      {"sum(j * j for j in range(k) if j % 2)", 35},
      {"sum(j for j in range(k, 0, -3))", 12},
      {"min((j for j in range(k, 0)), default=-1)", -1},
      {"all(j < k for j in range(k))", 1},
      {"any(6 // (2 - j) == 6 for j in range(k))", 1},
      {"sum(i * j for i in range(3) for j in range(i + 1))", 7},
      {"k * 2000000000", 14e9},
      {"float32(r) / float32(k)", 7.5F / 7.0F},
      {"float32(r / 75) == 0.1", 0},
      {"1 if k < 0 else 2 if k < 8 else 3", 2},
      {"r / (k - 7.0)", infinity},
      {"1_000 + 0x10 + 1e2", 1116}};
  std::string state;
  std::string step;
  for (std::size_t n = 0; n < cases.size(); ++n) {
    state += fmt::format("  v{}: float64\n", n);
    step += fmt::format("  v{} = {}\n", n, cases[n].first);
  }
  model("timing: stepped\ninputs: {k: int32, r: float64}\nstate:\n  a: int32\n  b: int32\n" +
        state + "step: |\n" + step + R"(
  a, b = 0, 1
  for j in range(100):
      if j == 10: break
      elif j % 2: continue
      a, b = b, a + b
  b += j
)");
  run_on_both(scenario("[3, 40]", "1", "data: {k: 7, r: 7.5}"));
  for (std::size_t n = 0; n < cases.size(); ++n)
    EXPECT_EQ(only(fmt::format("v{}", n)), cases[n].second) << cases[n].first;
  EXPECT_EQ(only("a"), 5);
  EXPECT_EQ(only("b"), 18);
}

TEST_F(Meaning, OfABrokenRuleIsOneErrorForTheFirstCellOnBothBackEnds) {
  model(R"(timing: stepped
neighborhood: {offsets: [[-1, 0]]}
parameters: {case: {type: int32}}
inputs: {bad: {type: bool, default: false}}
state: {k: {type: int32, init: 1}, big: {type: int64, init: 2 ** 62}}
step: |
  if case == 0: k = 1 // (1 - bad)
  if case == 1: k = int32(bad * inf if bad else 0)
  if case == 2: k = 2147483647 + bad
  if case == 3: big += bad * big
  if case == 4: k = randint(bad, 0)
  if case == 5: k = sum(0 for j in range(bad * big))
  if case == 6 and bad: k = min(1 for n in neighbors if n.drow > 0)
  if not bad: unset = 1
  if case == 7: k = unset
  assert not bad, 'it is bad'
)");
  const std::array wanted{"divided by zero",   "NaN, infinite or too large",
                          "beyond an int32",   "beyond an int64",
                          "randint",           "1000000 turns",
                          "min has no values", "'unset' is read",
                          "it is bad"};
  for (const char* name : {"reference", "native"}) {
    backend = name;
    for (std::size_t k = 0; k < wanted.size(); ++k) {
      EXPECT_THAT(
          refusal(scenario(
              "[20, 90]", "3",
              fmt::format(
                  "parameters: {{case: {}}}, data: {{bad: {{cells: [[17, 2], [5, 70], [5, 71]]}}}}",
                  k))),
          AllOf(HasSubstr(fmt::format("m.yaml:{}:", k + (k < 7 ? 8 : 9))),
                HasSubstr("cell [5, 70]"), HasSubstr(wanted[k])));
    }
  }
}

TEST_F(Meaning, OfHexagonsIsSixNeighborsAtOneStep) {
  const std::string head = "neighborhood: hex\nstate: {steps: {init: inf}}\noutputs: steps\n";
  const std::string rule = "steps = min(steps, min(n.steps + n.distance for n in neighbors))\n";
  const Map wanted({1, 21, 30}, [](Index at) {
    // In axial coordinates, from [9, 12].
    const std::int64_t across = at.col - at.row / 2 - (12 - 9 / 2);
    const std::int64_t down = at.row - 9;
    return static_cast<double>(
        std::max({std::abs(across), std::abs(down), std::abs(across + down)}));
  });
  model(head + "timing: stepped\nstep: " + rule);
  run_on_both(
      scenario("[21, 30]", "40", "tile: [5, 16], data: {steps: {cells: [[9, 12]], value: 0}}"));
  EXPECT_EQ(difference(read("steps"), wanted), "");
  model(head +
        "timing: events\ndelay: 1\non_start: steps = 0 if row == 9 and col == 12 else "
        "inf\non_change: " +
        rule);
  run_on_both(scenario("[21, 30]", "40", "tile: [5, 7]"));
  EXPECT_EQ(difference(read("steps"), wanted), "");
  EXPECT_THAT(refusal(scenario("[21, 30]", "1", "edges: wrap")), HasSubstr("even number of rows"));
}

TEST_F(Meaning, OfFirstValuesFollowsWhatTheyRead) {
  model(R"(timing: stepped
parameters: {base: {default: 2 km, units: m}}
inputs: {height: {units: m}}
state: {b: {init: a + 1}, a: {init: base + height}, coin: {type: bool, init: uniform() < 0.25}}
step: pass
)");
  run(scenario("[50, 60]", "0",
               "data: {height: {expression: 100 * row + col}, a: {cells: [[1, 2]], value: -5}}"));
  Map wanted({1, 50, 60},
             [](Index at) { return static_cast<double>(2001 + 100 * at.row + at.col); });
  wanted[{0, 1, 2}] = -4;
  EXPECT_EQ(difference(read("b"), wanted), "");
  const Map coin = read("coin");
  EXPECT_NEAR(std::accumulate(coin.values.begin(), coin.values.end(), 0.0), 750,
              4 * std::sqrt(3000 * 0.25 * 0.75));

  EXPECT_THAT(refusal(scenario("[5, 6]", "0", "data: {height: {expression: rwo}}")),
              AllOf(HasSubstr("scenario.yaml:6:"), HasSubstr("did you mean 'row'")));
  EXPECT_THAT(refusal(scenario("[5, 6]", "0", "data: {height: {expression: sqrt(2 - row)}}")),
              HasSubstr("cell [3, 0]"));
  EXPECT_THAT(refusal(scenario("[5, 6]", "0", "data: {height: {expression: b}}")),
              HasSubstr("depends on itself"));
  EXPECT_THAT(refusal(scenario("[5, 6]", "0", "data: {height: 3 kg}")),
              HasSubstr("kg cannot be converted"));
}

TEST_F(Meaning, OfAVaryingDelayGivesALookaheadThatIsChecked) {
  const std::string relay =
      "timing: events\nneighborhood: moore\nstate: {on: bool}\noutputs: on\non_start: on = col == "
      "0\non_change: on = True\n";
  model(relay + "delay: (3 if on else 5) + exponential(2)\n");
  run_on_both(scenario("[20, 30]", "1 h", "tile: [4, 4]"));
  if (world.size() > 1) {
    EXPECT_NEAR(report().at("components").at("c").at("lookahead_seconds").number(), 3, 1e-3);
  }
  model(relay + "delay: 1 + col\nlookahead: 2\n");
  EXPECT_THAT(refusal(scenario("[20, 30]", "1 h")),
              AllOf(HasSubstr("cell [0, 0]"), HasSubstr("shorter than the lookahead")));
}

}  // namespace terrane::test
