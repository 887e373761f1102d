#include "core/base/variable.hpp"
#include "io/results/diff.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class BadInput : public Runs {
 protected:
  BadInput() { write("ones.tif", ones); }

  static std::string spread(const std::string& pace, const std::string& more = "",
                            const std::string& grid = "like: ones.tif") {
    return scenario_of(
        grid, "1 d",
        "model: spread, data: {source: {cells: [[0, 0]]}, pace: " + pace + "}, " + more);
  }

  Map ones{{1, 30, 30}, [](Index) { return 1; }};
};

TEST_F(BadInput, IsNamedBeforeAnythingIsWritten) {
  write("empty.tif", Map(ones.shape, [](Index) { return no_value; }));
  write("far.tif", ones, {{0, 30, 0, 0, 0, -30}});
  write("junk.tif", "not a raster");
  const std::vector<std::pair<std::string, std::string>> cases{
      {spread("nowhere.tif"), "nowhere.tif"},
      {spread("junk.tif"), "junk.tif"},
      {spread("empty.tif"), "empty.tif has no value"},
      {spread("far.tif"), "far.tif has no value"},
      {spread("{file: ones.tif, band: 2}"), "no band 2"},
      {spread("3 kg"), "cannot be converted"},
      {spread("quick"), "not quick"},
      {spread("1, pase: 1"), "did you mean 'pace'"},
      {spread("1, due: {cells: [[30, 0]]}"), "[30, 0] is outside"},
      {spread("1, due: {points: [[1, 2]]}"), "[1, 2] is outside"},
      {spread("1", "period: 2"), "takes no steps"},
      {spread("1", "parameters: {pace: 1}"), "give it under 'data'"},
      {spread("1", "record: {frames: [due], final: [due]}"), "recorded twice"},
      {spread("1", "record: {final: [arival]}"), "did you mean 'arrival'"},
      {scenario_of("shape: [3]", "1", "model: spread"), "lacks pace"},
      {scenario_of("shape: [3]", "1", "model: wildfier"), "did you mean 'wildfire'"}};
  for (const auto& [scenario, words] : cases) {
    EXPECT_THAT(refusal(scenario), AllOf(HasSubstr("scenario.yaml:6: "), HasSubstr(words)));
  }
  EXPECT_FALSE(std::filesystem::exists(folder / "out"));
}

TEST_F(BadInput, AGridInDegreesGetsTheLineThatMendsIt) {
  write("degrees.tif", ones, {{151, 0.001, 0, -33, 0, -0.001}, "EPSG:4326"});
  EXPECT_THAT(refusal(spread("1", "", "like: degrees.tif")),
              AllOf(HasSubstr("scenario.yaml:4"), HasSubstr("crs: EPSG:32756")));
  EXPECT_EQ(refusal(spread("1", "", "like: degrees.tif, crs: EPSG:32756")), "no error");
}

TEST_F(BadInput, AGridTooLargeIsRefusedBeforeAllocating) {
  EXPECT_THAT(refusal(spread("1", "", "shape: [3000000, 3000000]")),
              AllOf(HasSubstr("3000000 x 3000000"), HasSubstr("of memory")));
  EXPECT_THAT(refusal(spread("ones.tif", "", "like: ones.tif, cell: 0.0001")),
              HasSubstr("of memory"));
}

TEST_F(BadInput, TheFirstBadCellIsNamedOnAnyRanks) {
  ones[{0, 29, 2}] = ones[{0, 17, 28}] = 1e300;
  write("huge.tif", ones);
  EXPECT_THAT(refusal(spread("huge.tif")), AllOf(HasSubstr("huge.tif"), HasSubstr("[17, 28]")));
}

TEST_F(BadInput, ARunThatFailsLeavesEarlierResultsWhole) {
  run(spread("ones.tif"));
  run(spread("ones.tif"), "copy");
  ones[{0, 25, 25}] = -50;
  write("negative.tif", ones);
  EXPECT_THAT(refusal(spread("negative.tif", "record: {every: 100, frames: [arrival]}")),
              HasSubstr("[25, 25]"));
  EXPECT_EQ(first_difference(folder / "out", folder / "copy"), std::nullopt);
}

TEST_F(BadInput, ARunThatFailsSaysSoAndKeepsItsFrames) {
  ones[{0, 25, 25}] = -50;
  write("negative.tif", ones);
  EXPECT_THAT(refusal(spread("negative.tif", "record: {every: 100, frames: [arrival]}")),
              HasSubstr("[25, 25]"));
  EXPECT_EQ(report().at("status").text(), "failed");
  EXPECT_EQ((read("arrival", 1)[{0, 0, 3}]), 90);
}

TEST_F(BadInput, ResultsNeverReplaceAnInput) {
  run(spread("ones.tif", "record: {final: [pace]}"));
  EXPECT_THAT(refusal(spread("out/c.nc")), HasSubstr("which this run reads"));
}

}  // namespace terrane::test
