#include <cmath>

#include "core/base/variable.hpp"
#include "io/text/text.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {

/// Three slices of rain, a day apart, with a hole in the first.
class Stacks : public ModelRuns {
 protected:
  Stacks() {
    model(
        "timing: stepped\ntime_unit: d\nneighborhood: {offsets: [[0, 1]]}\ninputs: {rain: {units: "
        "mm, default: 0, min: 0}}\n"
        "state: {own: float64, east: float64}\noutputs: [rain]\nstep: own += rain; east += "
        "sum(n.rain for n in neighbors)\n");
    write("bands.tif", Map({3, 9, 12}, rain));
  }

  static double rain(Index at) {
    return at == Index{0, 2, 2} ? no_value
                                : std::pow(10, at.layer) * static_cast<double>(at.row + at.col);
  }
  static Map slice(std::int64_t number) {
    return {{1, 9, 12}, [=](Index at) { return rain(at + Index{number, 0, 0}); }};
  }
  /// The first slice, times `factor`.
  static Map scaled(double factor) {
    return {{1, 9, 12}, [=](Index at) { return factor * rain(at); }};
  }
  static std::string fed_by(const std::string& source, const std::string& more = "period: 1 d",
                            const std::string& end = "4 d") {
    return scenario_of("like: bands.tif", end,
                       "model: m.yaml, tile: [4, 4], data: {rain: {" + source + "}}, " + more);
  }
};

TEST_F(Stacks, BandsFilesAndNetcdfFeedTheSameSlices) {
  for (int day = 0; day < 3; ++day)
    write(fmt::format("rain_2024-0{}.tif", std::array{"2-28", "2-29", "3-01"}[day]), slice(day));
  // A trace is a netCDF file with an axis of time.
  run(fed_by("file: bands.tif, every: 1 d", "period: 1 d, record: {every: 1 d, frames: [rain]}",
             "2 d, start: 2024-02-28"),
      "first");
  for (const char* source :
       {"file: bands.tif, every: 1 d",
        "file: bands.tif, times: [2024-02-28, 2024-02-29, 2024-03-01]", "files: rain_*.tif",
        "files: 'rain_%Y-%m-%d.tif'", "files: 'rain_*', every: 24 h", "file: first/c.nc"}) {
    run(fed_by(source));
    EXPECT_EQ(difference(read("own"), scaled(211)), "") << source;
    EXPECT_EQ((read("east")[{0, 5, 3}]), 211 * 9) << source;
  }
  run(fed_by("files: rain_*.tif, units: cm", "period: 1 d", "3 d, start: 2024-02-27"));
  EXPECT_EQ(difference(read("own"), scaled(110), 1e-9), "");
  EXPECT_THAT(warnings(), HasSubstr("rain_*.tif starts 1 d into the run"));
}

TEST_F(Stacks, WakeOnlyTheEventCellsWhoseValueChanges) {
  model(
      "timing: events\ninputs: {rain: float64}\nstate: {woken: int32, last: float64}\non_change: "
      "woken += 1; last = t\n");
  run(fed_by("file: bands.tif, times: [0, 5, 7.5]", ""));
  const Map wanted({1, 9, 12}, [](Index at) { return at == Index{} ? 0 : 2 + 0 * rain(at); });
  EXPECT_EQ(difference(read("woken"), wanted), "");
  EXPECT_EQ((read("last")[{0, 8, 8}]), 7.5);
}

TEST_F(Stacks, ASliceIsReadOnlyWhenItIsDueAndItsMistakeEndsTheRun) {
  write("r_1.tif", slice(0));
  write("r_2.tif", Map({1, 9, 12}, [](Index at) { return at.row < 6 ? 1 : -1; }));
  write("r_10.tif", "not a raster");
  EXPECT_EQ(refusal(fed_by("files: r_*.tif, every: 5 d")), "no error");
  EXPECT_THAT(error_from([&] { check_command(world, {.scenario = folder / "scenario.yaml"}); }),
              HasSubstr("r_2.tif gives -1"));
  EXPECT_THAT(refusal(fed_by("files: r_*.tif, every: 1 d")),
              HasSubstr("r_2.tif gives -1 in cell [6, 0]"));
  EXPECT_THAT(refusal(fed_by("files: [r_1.tif, r_10.tif], every: 1 d")), HasSubstr("r_10.tif"));
  EXPECT_THAT(refusal(fed_by("files: r_*.tif")), HasSubstr("no date in the name r_1.tif"));
  EXPECT_THAT(refusal(fed_by("file: bands.tif, times: [0, 1]")),
              HasSubstr("2 'times' for 3 rasters"));
}

TEST_F(Stacks, MapsAreWrittenAsTheRunGoes) {
  const std::string record =
      "period: 1 d, record: {every: 2 d, frames: [own], final: [rain], export: [geotiff, asc, "
      "image], compress: true}";
  run(fed_by("file: bands.tif, every: 1 d", record));
  const std::string maps = folder / "out/c.maps/";
  EXPECT_EQ(difference(read_raster(maps + "own_00001.tif").map, scaled(11)), "");
  EXPECT_EQ(difference(read_raster(maps + "own_00002.asc").map, scaled(211)), "");
  EXPECT_EQ(difference(read_raster(maps + "rain.tif").map, scaled(100)), "");
  const Raster image = read_raster(maps + "own_00001.png");
  EXPECT_EQ(image.placement.transform, Placement{}.transform);
  EXPECT_EQ(difference(image.map,
                       Map({1, 9, 12}, [](Index at) { return std::floor(11 * rain(at) / 20); })),
            "");

  run(fed_by("file: bands.tif, every: 1 d", record, "1 d"));
  EXPECT_FALSE(std::filesystem::exists(maps + "own_00002.tif"));
}

}  // namespace terrane::test
