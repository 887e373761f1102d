#include <cmath>
#include <map>

#include "io/text/json.hpp"
#include "tests/comm/spaces/network_runs.hpp"

namespace terrane::test {

using NetworkLibrary = NetworkRuns;

TEST_F(NetworkLibrary, DevStoneCountsFollowTheirClosedForms) {
  for (const auto& [w, d] : {std::pair(1, 1), {1, 3}, {2, 2}, {6, 5}}) {
    const int a = w - 1;
    int modified = 1;
    for (int k = 0; k <= d - 2; ++k) modified += (1 + k * a) * a * w / 2 + a * (w + k * a);
    const int chained = a * w / 2 * (d - 1) + 1;
    for (const auto& [kind, count] : {std::pair("LI", a * (d - 1) + 1),
                                      {"HI", chained},
                                      {"HO", chained},
                                      {"HOmod", modified}}) {
      run(around(
          fmt::format(
              "model: devstone, record: none, parameters: {{kind: {}, width: {}, depth: {}}}", kind,
              w, d),
          "1"));
      EXPECT_EQ(total("internal"), count) << kind << ' ' << w << ' ' << d;
      EXPECT_EQ(total("external"), count) << kind << ' ' << w << ' ' << d;
    }
  }
}

TEST_F(NetworkLibrary, PholdHopsAtItsMeanRate) {
  run(
      around("model: phold, record: none, parameters: {processes: 30, tokens: 5, mean: 0, "
             "lookahead: 0.25}",
             "10"));
  EXPECT_EQ(total("hops"), 30 * 5 * 40);
  run(around("model: phold, record: none, parameters: {processes: 100, tokens: 10}", "50"));
  EXPECT_NEAR(total("hops"), 50'000, 1000);
}

TEST_F(NetworkLibrary, TheForestBurnsOutwardInDiamonds) {
  run_file({.scenario = source_folder() / "models/forest_grid/forest.xml", .until = "3 h"});
  Lines wanted;
  for (int distance = 0; distance < 20; ++distance) {
    for (int k = 0; k < 100; ++k) {
      if (std::abs(k / 10 - 4) + std::abs(k % 10 - 3) == distance)
        wanted.push_back(
            fmt::format("{},Forest.GridElement.{}.Fire,,phase,inferno", 600 * (distance + 1), k));
    }
  }
  EXPECT_EQ(events("inferno"), wanted);
}

TEST_F(NetworkLibrary, CrewsStopTheFireAtTheirBreak) {
  const auto furthest_burnt = [&](const std::string& pace) {
    run_file({.scenario = source_folder() / "models/fire_crews/example.yaml",
              .overrides = {"components.crews.parameters.pace=" + pace}});
    const Map arrival = read("arrival", 0, "fire");
    std::int64_t furthest = 0;
    arrival.box().for_each([&](Index at) {
      furthest = std::isfinite(arrival[at]) ? std::max(furthest, at.col) : furthest;
    });
    return furthest;
  };
  EXPECT_GT(furthest_burnt("999"), 80);
  EXPECT_EQ(furthest_burnt("2"), 59);
}

TEST_F(NetworkLibrary, HospitalsReproduceAPublishedLog) {
  const auto stored = reference_file("emergency/runs/62areas-overloaded");
  if (!stored) GTEST_SKIP() << no_reference_data;
  const Lines log = lines_of(*stored / "messages.log");
  std::map<std::size_t, std::vector<Node>> draws;
  for (const std::string& line : log) {
    if (line.find(",1;") == std::string::npos) continue;
    draws[std::stoul(line) - 1].push_back(scalar_at({}, "", line.substr(line.rfind(',') + 1)));
  }
  Node scenario = read_json(*stored / "auto_coupled.json");
  const auto child = [](Node& parent, const char* key) -> Node& {
    return *std::ranges::find(parent.children, key, &Node::key);
  };
  std::vector<Node>& areas =
      child(child(child(scenario, "components").children[0], "source"), "data").children;
  for (std::size_t k = 0; k < areas.size(); ++k)
    areas[k].children.push_back(list_at({}, "draws", draws[k]));
  write("town.json", to_json(scenario));
  run_file({.scenario = "town.json", .until = "100"});
  on_root([&] {
    export_command({.folder = folder / "out", .format = "devs-log", .target = folder / "log"});
  });
  EXPECT_TRUE(lines_of(folder / "log/messages.log") == log);
}

}  // namespace terrane::test
