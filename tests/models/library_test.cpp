#include "models/library.hpp"

#include <cmath>
#include <numeric>

#include "core/base/variable.hpp"
#include "io/results/diff.hpp"
#include "io/text/text.hpp"
#include "tests/models/quickest_paths.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

using Library = Runs;

TEST_F(Library, AGliderCrossesTheTorus) {
  run(read_text(source_folder() / "models/life/example.yaml", 1 << 20));
  const Map first = read("alive", 0, "life");
  EXPECT_EQ(std::accumulate(first.values.begin(), first.values.end(), 0.0), 5);
  for (std::int64_t frame = 1; frame <= 16; ++frame) {
    const Map moved(first.shape, [&](Index at) {
      return first[{0, (at.row + 16 - frame) % 16, (at.col + 16 - frame) % 16}];
    });
    EXPECT_EQ(difference(read("alive", frame, "life"), moved), "") << frame;
  }
}

TEST_F(Library, AWaveDecaysAtItsEigenvalue) {
  const auto wave = [](Index at) { return std::cos(2 * M_PI * static_cast<double>(at.col) / 200); };
  write("wave.tif", Map({1, 9, 200}, wave));
  run(scenario_of("like: wave.tif", "50",
                  "model: diffusion, edges: wrap, data: {value: wave.tif}"));
  const double factor = std::pow(1 - 0.4 * (1 - std::cos(2 * M_PI / 200)), 50);
  EXPECT_EQ(difference(read("value"), Map({1, 9, 200}, [&](Index at) { return factor * wave(at); }),
                       1e-13),
            "");
}

TEST_F(Library, SuccessionWithoutFireFollowsItsChain) {
  run(scenario_of("shape: [100, 100]", "10 y",
                  "model: succession, period: 1 y, parameters: {fire_chance: 0}, record: {every: 1 "
                  "y, frames: cover}"));
  const auto share = [&](double cover, std::size_t year) {
    return static_cast<double>(std::ranges::count(read("cover", year).values, cover)) / 10'000;
  };
  EXPECT_EQ(share(0, 1), 1);
  EXPECT_EQ(share(1, 2), 1);
  EXPECT_EQ(share(1, 6), 1);
  // From its fifth year on, a fifth of the grass turns to shrub each year.
  for (std::size_t year = 7; year <= 10; ++year)
    EXPECT_NEAR(share(2, year), 1 - std::pow(0.8, year - 6), 0.02) << year;
}

TEST_F(Library, YearsOfRainAreLogNormal) {
  run(scenario_of("shape: [100, 100]", "2 y", "model: rainfall, period: 1 y"));
  double mean = 0;
  double variance_of_log = 0;
  for (const double rain : read("annual").values) {
    mean += rain / 10'000;
    variance_of_log += std::pow(std::log(rain / 700) + 0.25 * 0.25 / 2, 2) / 10'000;
  }
  EXPECT_NEAR(mean, 700, 7);
  EXPECT_NEAR(std::sqrt(variance_of_log), 0.25, 0.007);
}

TEST_F(Library, CoverGrowsExponentiallyTowardsWhatTheSoilBears) {
  run(scenario_of("shape: [1, 9]", "12 y",
                  "model: land_cover, period: 2 y, data: {cover: 0.2, rain: 350, soil: 0.4, "
                  "farmers: {expression: col % 2}}"));
  const auto wanted = [](Index at) {
    return at.col % 2 == 1 ? 0.1 : 0.8 - 0.6 * std::exp(-0.04 * 12);
  };
  EXPECT_EQ(difference(read("cover"), Map({1, 1, 9}, wanted), 1e-12), "");
}

TEST_F(Library, AFarmerWithNowhereToGoWearsTheFieldOutAndLeaves) {
  run(scenario_of("shape: [1, 1]", "14 y",
                  "model: farmers, period: 1 y, data: {count: 1}, record: {every: 1 y, frames: "
                  "[count, fertility]}"));
  // The tenth harvest, exp(-0.08 * 9), is the first below a half, and the fifth such is the last.
  EXPECT_NEAR(read("fertility", 13).values[0], std::exp(-0.08 * 13), 1e-12);
  EXPECT_EQ(read("count", 13).values[0], 1);
  EXPECT_EQ(read("count", 14).values[0], 0);
}

TEST_F(Library, SpreadFindsDijkstrasPaths) {
  Dice dice(5);
  Map pace({1, 40, 50}, [&](Index) {
    return dice.chance(0.2) ? no_value : static_cast<float>(dice.real(0.1, 10));
  });
  pace[{0, 3, 4}] = 1;
  write("pace.tif", pace);
  run(scenario_of("like: pace.tif", "9 d",
                  "model: spread, data: {pace: pace.tif, source: {cells: [[3, 4]]}}"));
  Map wanted = quickest_paths(pace.shape, {0, 3, 4}, 1, [&](Index from, Index step) {
    return 30 * std::hypot(step.row, step.col) * (pace[from] + pace[from + step]) / 2;
  });
  pace.box().for_each([&](Index at) { wanted[at] = std::isnan(pace[at]) ? no_value : wanted[at]; });
  EXPECT_EQ(difference(read("arrival"), wanted, 1e-4), "");
}

TEST_F(Library, AThermalFireRunsAlongARowAtItsClosedForm) {
  run(scenario_of("shape: [1, 12]", "100",
                  "model: thermal_fire, tile: [1, 2], data: {burn_time: 50, temperature: "
                  "{expression: 600 if col == 0 else 300}}"));
  // A cell gains 60 K/s, loses a hundredth of its excess, and needs 270 K; the lag is 0.5 s.
  const double each = 0.5 - 100 * std::log(1 - 270.0 / 6000);
  EXPECT_EQ(
      difference(read("ignited_at"),
                 Map({1, 1, 12}, [&](Index at) { return each * static_cast<double>(at.col); }),
                 1e-3),
      "");
}

TEST_F(Library, EveryModelHasAnExampleThatGivesTheSameOnOneRank) {
  for (const std::string& name : library_names()) {
    RunOptions options{.scenario = source_folder() / "models" / name / "example.yaml",
                       .folder = folder / name,
                       .quiet = true};
    if (name == "wildfire")
      options.overrides = {"grids.land.cell=120", "components.fire.record.every=6 h"};
    if (name == "farmers") options.overrides = {"time.end=10 y"};
    run_command(world, options);
    options.folder = folder / (name + " alone");
    on_root([&] { run_command(World(MPI_COMM_SELF), options); });
    EXPECT_EQ(first_difference(folder / name, options.folder), std::nullopt) << name;
  }
}

}  // namespace terrane::test
