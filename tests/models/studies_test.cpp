#include "io/results/totals.hpp"
#include "io/text/text.hpp"
#include "tests/comm/links/link_runs.hpp"

namespace terrane::test {

class Studies : public LinkRuns {
 protected:
  Studies() { backend = "native"; }

  void run_example(const std::string& file, std::vector<std::string> overrides = {},
                   const World* ranks = nullptr, const std::string& out = "out") const {
    run_command(ranks != nullptr ? *ranks : world, {.scenario = source_folder() / "models" / file,
                                                    .folder = folder / out,
                                                    .overrides = std::move(overrides),
                                                    .overwrite = true,
                                                    .quiet = true});
  }

  void expect_closed_budgets(const std::string& component) const {
    const auto total = [&](const char* name) { return sum_of(read(name, 0, component)); };
    EXPECT_GT(total("water_lost"), 0);
    EXPECT_GT(total("soil_lost"), 0);
    EXPECT_NEAR(total("water") + total("runoff") + total("soaked") + total("water_lost"),
                total("rained"), 1e-10 * total("rained"));
    EXPECT_NEAR(total("soil_lost") + total("load"), total("eroded"), 1e-10);
    for (const char* name : {"water", "soil"}) {
      EXPECT_TRUE(std::ranges::none_of(read(name, 0, component).values,
                                       [](double depth) { return depth < 0; }));
    }
  }
};

TEST_F(Studies, TwoGatherersMakeForTheRichestCell) {
  run_example("gatherers/example.yaml");
  EXPECT_THAT(read("food", 1, "gatherers").values, testing::ElementsAre(80, 157, 80, 80, 80, 80));
  EXPECT_EQ(read("food", 2, "gatherers").values, read("food", 1, "gatherers").values);
  EXPECT_THAT(read("count", 1, "gatherers").values, testing::ElementsAre(1, 0, 0, 0, 0, 1));
  EXPECT_THAT(read("count", 2, "gatherers").values, testing::ElementsAre(0, 2, 0, 0, 0, 0));
  EXPECT_EQ(
      difference(read("change", 1, "fruit"),
                 Map({1, 4, 6}, [](Index at) { return at.col / 2 == at.row / 2 * 2 ? -2 : 0; })),
      "");
}

TEST_F(Studies, AllEightConfigurationsStartAlikeAndGiveOneResult) {
  run_example("gatherers/experiment.yaml");
  const World alone(MPI_COMM_SELF);
  on_root([&] {
    run_example("gatherers/experiment.yaml", {}, &alone, "alone");
    EXPECT_EQ(
        export_command({.folder = folder / "out", .format = "plot", .target = folder / "plots"})
            .size(),
        2U);
  });
  EXPECT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt);
  for (const char* cells : {"4-1", "16-1", "1-4", "1-16"}) {
    for (const char* steps : {"2-1", "1-2"}) {
      const auto points =
          read_totals(folder / "out" / fmt::format("{} cells {} steps.totals.csv", cells, steps))
              .at(0)
              .points;
      ASSERT_EQ(points.size(), 101U);
      EXPECT_EQ(points.front().second, 1000);
      // Fruit that grows by at most 4 % a day on 61,440 places feeds no more than this.
      EXPECT_LT(points.back().second, 0.04 * 61440 / 4);
    }
  }
}

TEST_F(Studies, RunoffOnAPlaneHasManningsDepth) {
  run(scenario_of("bounds: [0, 0, 1000, 410], cell: 10", "3 h",
                  "model: erosion, period: 5, parameters: {erodibility: 0, infiltration: 0}, data: "
                  "{rain: 36 mm/h, elevation: {expression: -0.04 * x}}"));
  const Map water = read("water");
  const Map runoff = read("runoff");
  for (const std::int64_t col : {20, 50, 80}) {
    const double discharge = 1e-5 * 10 * static_cast<double>(col + 1);
    const Index at{0, 20, col};
    EXPECT_NEAR((water[at] + runoff[at]) / std::pow(discharge * 0.05 / 0.2, 0.6), 1, 0.01) << col;
  }
}

TEST_F(Studies, PitsFlatsAndCoastsLeakNothing) {
  write("island.tif", Map({1, 30, 30}, [](Index at) {
          const double radius = std::hypot(at.row - 15, at.col - 15);
          return radius > 13 ? no_value : (radius < 2 ? 4 : std::min(5.0, 14 - radius));
        }));
  run_and_compare_with_one_rank(scenario_of(
      "like: island.tif", "12 h",
      "model: erosion, period: 1 min, data: {elevation: island.tif, rain: 50 mm/h, cover: 0}"));
  expect_closed_budgets("c");
  EXPECT_GT((read("water")[{0, 15, 15}]), 0.9);
}

TEST_F(Studies, FarmingRaisesErosionAndTheBudgetsClose) {
  std::vector<std::string> settings{"time.end=12 y", "components.erosion.record={}"};
  const auto moved_soil = [&] {
    Map eroded = read("eroded", 0, "erosion");
    for (double& depth : eroded.values) depth = std::max(0.0, depth);
    return sum_of(eroded);
  };
  run_example("farmers/example.yaml", settings);
  expect_closed_budgets("erosion");
  const double farmed = moved_soil();
  EXPECT_NE(read("count", 12, "farmers").values, read("count", 0, "farmers").values);
  on_root([&] {
    export_command({.folder = folder / "out",
                    .format = "gif",
                    .target = folder / "cover.gif",
                    .variable = "cover"});
    EXPECT_GT(read_raster(folder / "cover.gif").map.shape.col, 1000);
  });
  settings.emplace_back("components.farmers.data.count=0");
  run_example("farmers/example.yaml", settings);
  EXPECT_GT(farmed, 1.5 * moved_soil());
}

}  // namespace terrane::test
