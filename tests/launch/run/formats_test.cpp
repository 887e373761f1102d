#include "tests/launch/commands/command.hpp"

namespace terrane::test {

class CommandOnFormatOne : public CommandLine {
 protected:
  CommandOnFormatOne() {
    std::filesystem::copy(source_folder() / "tests/formats/1", folder,
                          std::filesystem::copy_options::recursive);
  }

  void expect_as_stored(const std::string& results) const {
    const Outcome outcome = terrane({"diff", "finished", results});
    EXPECT_EQ(outcome.status, 0) << outcome.out << outcome.errors;
  }
};

TEST_F(CommandOnFormatOne, ItsScenarioGivesTheSameResults) {
  const Outcome outcome = terrane({"run", "scenario.yaml", "-o", "anew"}, 2);
  ASSERT_EQ(outcome.status, 0) << outcome.errors;
  expect_as_stored("anew");
}

TEST_F(CommandOnFormatOne, ItsCheckpointResumesOnAnyRanks) {
  for (const int ranks : {1, 3}) {
    const std::string results = fmt::format("on{}", ranks);
    std::filesystem::copy(folder / "stopped", folder / results,
                          std::filesystem::copy_options::recursive);
    const Outcome outcome = terrane({"run", "scenario.yaml", "-o", results, "--resume"}, ranks);
    ASSERT_EQ(outcome.status, 0) << outcome.errors;
    EXPECT_THAT(read_text(folder / results / "run.json", 1 << 20),
                HasSubstr("\"resumed_from\": 4,"));
    expect_as_stored(results);
  }
}

TEST_F(CommandOnFormatOne, ItsResultsAreExported) {
  for (const char* format : {"geotiff", "csv", "plot", "devs-log"})
    EXPECT_EQ(terrane({"export", "finished", "--to", format, "-o", "all"}).status, 0) << format;
  // 10 m at 0.125 s/m for each cell of the first row.
  const Map arrival = read_raster(folder / "all/front_arrival.tif").map;
  for (std::int64_t col = 0; col <= 6; ++col) EXPECT_EQ((arrival[{0, 0, col}]), 1.25 * col);
  EXPECT_THAT(read_text(folder / "all/events.csv", 1 << 20),
              HasSubstr("0,town.007,out_1,area_id,007"));
}

}  // namespace terrane::test
