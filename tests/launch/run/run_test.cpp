#include "io/results/diff.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

using Running = Runs;

TEST_F(Running, TheReportCountsTransitionsAndDescribesEachRank) {
  run(scenario_of("shape: [3, 5]", "1", "model: life, period: 0.1"));
  const Node json = report();
  EXPECT_EQ(json.at("ranks").number(), world.size());
  EXPECT_EQ(json.at("components").at("c").at("internal").number(), 150);
  EXPECT_EQ(std::ssize(json.at("by_rank").items()), world.size());
  EXPECT_GT(json.at("by_rank").items().back().at("peak_memory_bytes").number(), 1e6);
  EXPECT_EQ(json.at("scenario").at("components").at("c").at("period").number(), 0.1);
}

TEST_F(Running, InputHashesFollowTheBytesAndNotTheRanks) {
  const auto hash = [&](const std::string& out) {
    return report(out).at("inputs").items().at(0).at("hash").text();
  };
  const std::string scenario = scenario_of("like: big.tif", "0", "model: life, record: none");
  Map map({1, 700, 700}, [](Index) { return 0; });
  write("big.tif", map);
  run_alone(scenario, "alone");
  run(scenario, "same");
  map.values.back() = 1;
  write("big.tif", map);
  run(scenario, "changed");
  EXPECT_EQ(hash("same"), hash("alone"));
  EXPECT_NE(hash("changed"), hash("alone"));
}

TEST_F(Running, ComponentsShareOneClockInAnyOrder) {
  const std::string head =
      "terrane: 1\ntime: {end: 30}\ngrids: {g: {shape: [20, 30]}}\ncomponents:\n";
  const std::string fast =
      "  a: {model: diffusion, grid: g, period: 0.3, data: {value: {cells: [[3, 3]]}}, record: "
      "{every: 7, frames: [value]}}\n";
  const std::string front =
      "  b: {model: spread, grid: g, data: {pace: 2, source: {cells: [[0, 0]]}}}\n";
  run_alone(head + fast + front, "alone");
  run(head + front + fast);
  EXPECT_EQ(first_difference(folder / "alone", folder / "out"), std::nullopt);
  EXPECT_EQ(report().at("components").at("a").at("internal").number(), 100 * 600);
  const Map arrival = read("arrival", 0, "b");
  EXPECT_EQ((arrival[{0, 0, 15}]), 30) << "an event due exactly at the end is run";
  EXPECT_EQ((arrival[{0, 0, 16}]), std::numeric_limits<double>::infinity());
}

TEST_F(Running, ADatedTableCountsFromTheStart) {
  write("t.csv", "when;pace\n2024-07-01 10:00;1\n2024-07-01 11:00;2\n2024-07-01 12:00;3\n");
  run(scenario_of("shape: [9]", "1 h, start: 2024-07-01 11:30",
                  "model: spread, data: {pace: {file: t.csv, column: pace, time: when}}, record: "
                  "{every: 30 min, frames: [pace]}"));
  EXPECT_EQ(read("pace", 0).values[8], 2);
  EXPECT_EQ(read("pace", 1).values[8], 3);
}

TEST_F(Running, ZeroLookaheadIsCorrectAndSaidSo) {
  run(scenario_of("shape: [20, 20]", "1",
                  "model: spread, data: {pace: 0, source: {cells: [[0, 0]]}}"));
  EXPECT_EQ(difference(read("arrival"), Map({1, 20, 20}, [](Index) { return 0; })), "");
  EXPECT_EQ(warnings().find("events per window") != std::string::npos, world.size() > 1);
}

}  // namespace terrane::test
