#include <cmath>
#include <numeric>

#include "core/base/variable.hpp"
#include "io/tables/table.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {

class Agents : public ModelRuns {
 protected:
  /// As the CSV export has them.
  Table exported() const {
    on_root([&] {
      export_command({.folder = folder / "out", .format = "csv", .target = folder / "agents.csv"});
    });
    return {folder / "agents.csv", "time", {}};
  }
};

TEST_F(Agents, JumpAnyDistanceWithTheirStateAndStayOutOfHoles) {
  model(R"(timing: agents
inputs: {ground: float64}
agent:
  home: {type: int64, init: 100 * row + col}
  path: {type: int64}
  mood: {type: [calm, keen], init: keen}
act: |
  path = 10000 * path + 100 * row + col
  move(7 * home % 23 - 11, 13 * home % 41 - 20)
)");
  const Map ground({1, 24, 30}, [](Index at) {
    return (at.row < 8 && at.col < 12) || (at.row + at.col) % 7 == 0 ? no_value : 0;
  });
  write("ground.tif", ground);
  for (const bool wraps : {false, true}) {
    run_on_both(scenario_of(
        "like: ground.tif", "3",
        fmt::format(
            "model: m.yaml, edges: {}, tile: [4, 6], data: {{ground: ground.tif, count: 1}}, "
            "record: {{agents: [home, path, mood]}}",
            wraps ? "wrap" : "open")));
    const Table table = exported();
    ASSERT_EQ(std::ssize(table.rows()), 2 * std::ranges::count(ground.values, 0));
    for (const Table::Row& row : table.rows()) {
      const auto field = [&](const char* name) {
        return std::stoll(std::string(row[table.column(name)]));
      };
      const std::int64_t home = field("home");
      Index at{0, home / 100, home % 100};
      std::int64_t path = 0;
      for (int step = 0; step < field("time"); ++step) {
        path = 10000 * path + 100 * at.row + at.col;
        Index goal = at + Index{0, 7 * home % 23 - 11, 13 * home % 41 - 20};
        if (wraps) goal = {0, (goal.row + 24) % 24, (goal.col + 30) % 30};
        if (ground.box().contains(goal) && ground[goal] == 0) at = goal;
      }
      ASSERT_EQ((Index{0, field("row"), field("col")}), at) << home;
      ASSERT_EQ(field("path"), path);
      ASSERT_EQ(row[table.column("mood")], "keen");
    }
  }
}

TEST_F(Agents, AreBornAndDieAsFibonaccisRabbits) {
  model(
      "timing: agents\nagent: {age: int32}\nact: |\n  age += 1\n  spawn(age=0)\n  if age == 2: "
      "die()\n  move(randint(-9, 9), randint(-9, 9))\n");
  run_on_both(scenario("[20, 20]", "15", "edges: wrap, data: {count: {cells: [[3, 3]]}}"));
  const Map count = read("count");
  EXPECT_EQ(std::accumulate(count.values.begin(), count.values.end(), 0.0), 1597);
  EXPECT_EQ(report().at("components").at("c").at("agents").number(), 1597);
}

TEST_F(Agents, CompeteFairlyForWhatACellHolds) {
  model(R"(timing: agents
state: {prize: bool, first_wins: int32}
agent: {is_first: bool}
step: prize = True
act: |
  if t == 1: is_first = prize
  elif prize and is_first: first_wins += 1
  prize = False
)");
  run_on_both(scenario("[10, 10]", "41", "data: {count: 4}"));
  const Map wins = read("first_wins");
  EXPECT_NEAR(std::accumulate(wins.values.begin(), wins.values.end(), 0.0), 1000,
              4 * std::sqrt(4000 * 0.25 * 0.75));
}

TEST_F(Agents, SeeAcrossRanksAndReportTheirFirstError) {
  model(R"(timing: agents
neighborhood: {moore: 3}
inputs: {height: float64}
outputs: [height]
act: |
  best = height
  for n in neighbors:
      if n.height > best:
          best = n.height
          move(n.drow, n.dcol)
  assert t < 20 or row < 0, 'too late'
)");
  const std::string hill =
      "tile: [2, 2], data: {count: 1, height: {expression: -abs(row - 13) - abs(col - 4)}}";
  run(scenario("[20, 25]", "7", hill));
  EXPECT_EQ((read("count")[{0, 13, 4}]), 500);
  EXPECT_THAT(refusal(scenario("[20, 25]", "30", hill)),
              HasSubstr("cell [13, 4] of 'c' at 20 s: too late"));
}

}  // namespace terrane::test
