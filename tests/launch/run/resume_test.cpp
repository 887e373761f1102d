#include <fstream>

#include "core/base/variable.hpp"
#include "io/text/json.hpp"
#include "tests/comm/spaces/network_runs.hpp"
#include "tests/launch/run/coupled_study.hpp"

namespace terrane::test {

class Resuming : public NetworkRuns {
 protected:
  Resuming() {
    for (const auto& [name, text] : coupled_study()) write(name, text);
  }

  /// On the first `ranks` ranks.
  void go(int ranks, std::vector<std::string> overrides, const std::string& out = "out",
          const std::string& wall_limit = "") const {
    const RunOptions options{.scenario = folder / scenario,
                             .folder = folder / out,
                             .overrides = std::move(overrides),
                             .quiet = true,
                             .backend = backend,
                             .resume = true,
                             .wall_limit = wall_limit,
                             .prints_warnings = false};
    world.in_groups(world.rank() < ranks ? 0 : 1, [&](const World& group) {
      world.together([&] {
        if (world.rank() < ranks) run_command(group, options);
      });
    });
  }

  void expect_as_in(const std::string& whole) const {
    EXPECT_EQ(first_difference(folder / "out", folder / whole), std::nullopt);
    const auto facts = [&](const std::string& out) {
      const Node run = report(out);
      std::string text = run.find("links") != nullptr ? to_json(run.at("links")) : "";
      for (const Node& component : run.at("components").entries())
        text += component.at("internal").text() + " " + component.at("external").text() + " ";
      return text;
    };
    EXPECT_EQ(facts("out"), facts(whole));
  }

  void spoil(const std::filesystem::path& file, double share) const {
    on_root([&] {
      std::fstream stream(folder / "out" / file, std::ios::in | std::ios::out);
      const auto size = static_cast<double>(std::filesystem::file_size(folder / "out" / file));
      stream.seekp(static_cast<std::streamoff>(share * size))
          << std::string(static_cast<std::size_t>(size / 20) + 1, 'x');
    });
  }

  std::string resumed_from() const { return report().at("resumed_from").scalar; }

  std::string scenario = "study.yaml";
};

TEST_F(Resuming, EveryKindOfComponentGoesOnOnOtherRanksAndToALaterEnd) {
  go(1, {}, "whole");
  for (int ranks = 0; const std::string end : {"0.25", "5", "11.5", "12", "20.75", "31"}) {
    go(1 + ranks++ % world.size(), {"time.end=" + end, "checkpoint.every=" + end});
  }
  go(world.size(), {"components.relay.tile=[7, 5]"});
  EXPECT_EQ(resumed_from(), "31");
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder / "out/checkpoints"), {}), 2);
  expect_as_in("whole");
}

TEST_F(Resuming, AWallLimitStopsWithACheckpoint) {
  go(1, {"time.end=2"}, "whole");
  for (int turn = 0; turn < 4; ++turn) {
    go(world.size(), {"time.end=2"}, "out", "1 ms");
    EXPECT_EQ(report().at("status").text(), "stopped");
  }
  const std::string stopped_at = report().at("stopped_at").text();
  go(world.size(), {"time.end=2"});
  EXPECT_EQ(resumed_from(), stopped_at);
  expect_as_in("whole");
}

TEST_F(Resuming, AWildfireGoesOnThroughItsWeather) {
  scenario = source_folder() / "models/wildfire/example.yaml";
  const auto with = [](std::vector<std::string> more) {
    more.insert(more.end(), {"grids.land.cell=150", "components.fire.record.every=3 h"});
    return more;
  };
  backend = "native";
  go(1, with({}), "whole");
  go(world.size(), with({"time.end=2.5 h", "checkpoint.every=70 min"}));
  go(2, with({"balance.every=50 min"}));
  EXPECT_EQ(resumed_from(), "8400");
  expect_as_in("whole");
}

TEST_F(Resuming, MovingTilesChangesNothing) {
  go(1, {"time.end=16"}, "whole");
  go(world.size(), {"time.end=16", "balance.every=2.75"});
  EXPECT_EQ(report().at("rebalances").text(), "5");
  expect_as_in("whole");
}

TEST_F(Resuming, DamageFallsBackAsFarAsItMust) {
  go(1, {"time.end=9"}, "whole");
  const auto resume_after = [&](const std::function<void()>& damage) {
    on_root([&] { std::filesystem::remove_all(folder / "out"); });
    go(world.size(), {"time.end=8", "checkpoint.every=4"});
    damage();
    go(world.size(), {"time.end=9"});
    expect_as_in("whole");
    return resumed_from() + " " + warnings();
  };
  const char* newest = "checkpoints/0000000000008000000.h5";
  EXPECT_THAT(resume_after([&] { spoil(newest, 0.5); }),
              AllOf(testing::StartsWith("4 "), HasSubstr("checkpoint is damaged")));
  EXPECT_THAT(resume_after([&] {
                on_root([&] { std::filesystem::resize_file(folder / "out" / newest, 999); });
              }),
              testing::StartsWith("4 "));
  EXPECT_THAT(
      resume_after([&] { spoil("rain.totals.csv", 0.65); }),
      AllOf(testing::StartsWith("4 "), HasSubstr("results up to this checkpoint are damaged")));
  for (const char* file : {"lamp.nc", "events.h5"})
    EXPECT_THAT(resume_after([&] { spoil(file, 0); }),
                HasSubstr("starting again from the beginning"));
}

TEST_F(Resuming, ChangedValuesInATraceAreNoticed) {
  scenario = "flat.yaml";
  write("flat.yaml",
        scenario_of("shape: [200, 200]", "4",
                    "model: diffusion, data: {value: 1}, record: {every: 1, frames: value}"));
  go(world.size(), {"checkpoint.every=2"});
  spoil("c.nc", 0.5);
  go(world.size(), {"time.end=5"});
  EXPECT_EQ(resumed_from(), "2");
  for (std::size_t frame = 0; frame <= 5; ++frame)
    EXPECT_EQ(read("value", frame).values, std::vector(40000, 1.0));
}

TEST_F(Resuming, AChangedScenarioOrInputIsNamed) {
  go(world.size(), {"time.end=2", "checkpoint.every=1"});
  for (const bool has_report : {true, false}) {
    if (!has_report) on_root([&] { std::filesystem::remove(folder / "out/run.json"); });
    EXPECT_THAT(error_from([&] { go(world.size(), {"components.walkers.period=3"}); }),
                HasSubstr("components.walkers.period was 2 and is now 3"));
    EXPECT_THAT(error_from([&] { go(world.size(), {"time.end=1.5"}); }), HasSubstr("time.end"));
    write("wind.csv", "time,wind\n0,2\n");
    EXPECT_THAT(error_from([&] { go(world.size(), {}); }),
                HasSubstr("the file wind.csv has changed"));
    write("wind.csv", coupled_study().at("wind.csv"));
  }
}

TEST_F(Resuming, ACoastIsSharedOutByItsActiveCells) {
  write("coast.tif", Map({1, 96, 64}, [](Index at) { return at.row < 30 ? 1 : no_value; }));
  run(scenario_of("like: coast.tif", "1",
                  "model: diffusion, tile: [4, 8], data: {value: coast.tif}"));
  EXPECT_LT(report().at("critical_path").number(), 1.15 * 30 * 64 / world.size());
}

}  // namespace terrane::test
