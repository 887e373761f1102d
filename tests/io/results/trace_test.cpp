#include <cmath>

#include "io/results/diff.hpp"
#include "io/results/trace_reader.hpp"
#include "io/text/text.hpp"
#include "tests/support/dice.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class Traces : public Runs {
 protected:
  Traces() {
    Dice dice(3);
    // The corner is large enough to leave whole tiles, and with them ranks, without a cell.
    values = Map({1, 37, 53}, [&](Index at) {
      return (at.row < 20 && at.col < 30) || dice.chance(0.1) ? no_value : dice.real();
    });
    write("v.tif", values);
  }

  static std::string still(const std::string& more) {
    return scenario_of("like: v.tif", "5",
                       "model: diffusion, parameters: {rate: 0}, data: {value: v.tif}, " + more);
  }

  Map values;
};

TEST_F(Traces, OpenInGdalWithTheirPlaceAndHoles) {
  for (const char* compress : {"false", "true"}) {
    run(still(fmt::format("tile: [10, 10], record: {{final: [value], compress: {}}}", compress)));
    const Raster raster = read_raster(fmt::format("NETCDF:\"{}/out/c.nc\":value", folder.string()));
    EXPECT_EQ(difference(raster.map, values), "");
    EXPECT_EQ(raster.placement.transform, Placement().transform);
    EXPECT_EQ(raster.placement.crs, "EPSG:32612");
  }
}

TEST_F(Traces, FramesAreAtZeroAtMultiplesAndAtTheEnd) {
  run(still("record: {every: 2, frames: [value], compress: true}"));
  EXPECT_EQ(TraceReader(folder / "out/c.nc").times(), (std::vector<double>{0, 2, 4, 5}));
  EXPECT_EQ(difference(read("value", 3), values), "");
}

TEST_F(Traces, RecordNoneWritesNone) {
  run(still("record: none"));
  EXPECT_FALSE(std::filesystem::exists(folder / "out/c.nc"));
  EXPECT_EQ(report().at("status").text(), "finished");
}

TEST_F(Traces, DiffNamesTheFirstCellThatDiffers) {
  run_alone(still("record: {every: 2, frames: [value]}"), "before");
  values[{0, 30, 7}] = 2;
  write("v.tif", values);
  run(still("record: {every: 2, frames: [value]}"));
  EXPECT_THAT(first_difference(folder / "before", folder / "out").value_or(""),
              HasSubstr("value in cell [30, 7] at 0 s"));
}

TEST_F(Traces, DiffSeesStateThatWasNotRecorded) {
  run(still("record: none"), "before");
  values[{0, 30, 7}] = 2;
  write("v.tif", values);
  run(still("record: none"));
  EXPECT_THAT(first_difference(folder / "before", folder / "out").value_or(""),
              HasSubstr("digest"));
}

TEST_F(Traces, ExportsReadBackExactly) {
  run(still("record: {every: 5, frames: [value]}"));
  on_root([&] {
    for (const char* format : {"geotiff", "asc"}) {
      const auto files = export_command(
          {.folder = folder / "out", .format = format, .target = folder / format, .time = "5 s"});
      const Raster raster = read_raster(files.at(0));
      EXPECT_EQ(difference(raster.map, values), "") << format;
      EXPECT_EQ(raster.placement.transform, Placement().transform) << format;
    }
    export_command({.folder = folder / "out", .format = "geotiff", .target = folder / "all.tif"});
    EXPECT_EQ(read_raster(folder / "all.tif").map.shape.layer, 2);
    EXPECT_THAT(
        error_from([&] {
          export_command(
              {.folder = folder / "out", .format = "asc", .target = folder / "a.asc", .time = "4"});
        }),
        HasSubstr("the nearest is at 5 s"));
  });
}

TEST_F(Traces, APictureShowsLowValuesLightAndHighOnesDark) {
  write("v.tif", Map({1, 20, 20}, [](Index at) { return at.row < 10 ? 0 : 10; }));
  run(still("record: {final: [value]}"));
  on_root([&] {
    export_command({.folder = folder / "out", .format = "png", .target = folder / "v.png"});
    const Map picture = read_raster(folder / "v.png").map;
    EXPECT_GT((picture[{0, 300, 500}]), 240);
    EXPECT_LT((picture[{0, 900, 500}]), 70);
  });
}

TEST_F(Traces, ATraceThatIsCutShortIsRefused) {
  run(still("record: {final: [value]}"));
  on_root([&] {
    std::filesystem::resize_file(folder / "out/c.nc", 3000);
    EXPECT_THAT(error_from([&] { const TraceReader trace(folder / "out/c.nc"); }),
                HasSubstr("not a whole Terrane trace"));
  });
}

}  // namespace terrane::test
