#include <cmath>
#include <numeric>

#include "io/text/text.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {
namespace {

double total_of(const Map& map) {
  return std::accumulate(map.values.begin(), map.values.end(), 0.0);
}

}  // namespace

using Domains = ModelRuns;

TEST_F(Domains, TransitionsWaitAndHeedTheirNeighbors) {
  model(R"(domain: transitions
time_unit: y
neighborhood: von_neumann
classes: [bare, grass, forest]
transitions:
  - {from: bare, to: grass, after: 1 y}
  - {from: grass, to: forest, when: any(n.cover == forest for n in neighbors)}
)");
  run(scenario("[1, 20]", "1.5 y",
               "period: 0.1 y, data: {cover: {cells: [[0, 0]], value: forest}}"));
  EXPECT_EQ(
      difference(read("cover"), Map({1, 1, 20}, [](Index at) { return at.col <= 5 ? 2 : 1; })), "");
}

TEST_F(Domains, RivalTransitionsHaveTheirOwnProbabilitiesAtAnyPeriod) {
  model(
      "domain: transitions\nclasses: [a, b, c]\ninputs: {p: {default: 0.3}}\n"
      "transitions: [{from: a, to: b, probability: 0.5}, {from: a, to: c, probability: p}]\n");
  for (const char* period : {"1", "0.25"}) {
    run(scenario("[100, 100]", "1", fmt::format("period: {}", period)));
    const Map cover = read("cover");
    EXPECT_NEAR(static_cast<double>(std::ranges::count(cover.values, 1)), 5000, 200);
    EXPECT_NEAR(static_cast<double>(std::ranges::count(cover.values, 2)), 3000, 200);
  }
  EXPECT_THAT(refusal(scenario("[2, 2]", "1", "data: {p: 2}")),
              AllOf(HasSubstr("m.yaml:5:"), HasSubstr("not from 0 to 1")));
}

TEST_F(Domains, AnEpidemicReachesItsFinalSizeAndLosesNobody) {
  backend = "native";
  run(scenario_of(
      "shape: [6, 7]", "400 d",
      "model: epidemic, period: 1 h, data: {infected: {cells: [[1, 1]], value: 0.01}}"));
  EXPECT_NEAR(
      total_of(read("susceptible")) + total_of(read("infected")) + total_of(read("recovered")),
      42000.01, 1e-7);
  double escaped = 0;
  for (int k = 0; k < 100; ++k) escaped = std::exp(-2.8 * (1 - escaped));
  EXPECT_NEAR(total_of(read("susceptible")) / 42000, escaped, 0.003);
}

TEST_F(Domains, BucketsLevelOutAndNeverGoBelowEmpty) {
  model(R"(domain: stocks
neighborhood: von_neumann
inputs: {ground: float64}
parameters: {leak: 0}
stocks: {water: 1, lost: 0, drunk: 0}
auxiliaries: {head: ground + water}
flows: [{from: water, to: lost, rate: 3 * leak}, {from: water, to: drunk, rate: leak}]
exchange: [{stock: water, rate: 0.2 * (head - n.head)}]
)");
  const std::string slope = "data: {ground: {expression: col}}, ";
  run_on_both(scenario("[2, 6]", "600", slope));
  // Six units in each row fill the four lowest cells to a level of 3.
  EXPECT_EQ(
      difference(
          read("water"),
          Map({1, 2, 6}, [](Index at) { return std::max(0.0, 3.0 - static_cast<double>(at.col)); }),
          5e-3),
      "");
  EXPECT_NEAR(total_of(read("water")), 12, 1e-11);
  run(scenario("[2, 6]", "60", slope + "parameters: {leak: 100}"));
  EXPECT_NEAR(total_of(read("water")), 0, 1e-12);
  EXPECT_NEAR(total_of(read("lost")), 9, 1e-12);
}

TEST_F(Domains, ThePrintedFormalismIsAModelWithTheSameResults) {
  for (const std::string name : {"succession", "epidemic", "thermal_fire"}) {
    write("m.yaml", build_command({.model = name, .emit = "formalism"}).text);
    std::string example = read_text(source_folder() / "models" / name / "example.yaml", 1 << 20);
    if (name != "thermal_fire") example.replace(example.find("cell: "), 6, "cell: 2");
    run(example, "library");
    run(example.replace(example.find("model: " + name), 7 + name.size(), "model: m.yaml"));
    EXPECT_EQ(first_difference(folder / "out", folder / "library"), std::nullopt) << name;
  }
}

}  // namespace terrane::test
