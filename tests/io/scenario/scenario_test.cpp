#include "io/scenario/scenario.hpp"

#include "io/text/text.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class ScenarioFile : public testing::Test {
 protected:
  ~ScenarioFile() override { std::filesystem::remove_all(folder); }

  Scenario read(const std::string& text, const std::vector<std::string>& overrides = {}) const {
    write_text(folder / "s.yaml", text);
    return read_scenario(folder / "s.yaml", overrides);
  }
  std::string error(const std::string& text, const std::vector<std::string>& overrides = {}) const {
    return error_from([&] { read(text, overrides); });
  }

  std::filesystem::path folder = make_temporary_folder();
  std::string plain = scenario_of("shape: [3, 4]", "6 h", "model: life");
};

TEST_F(ScenarioFile, AnUnknownKeyGetsItsLineAndTheNearestKey) {
  EXPECT_THAT(error(scenario_of("shape: [3]", "1", "model: life, egdes: wrap")),
              AllOf(HasSubstr("s.yaml:6:"), HasSubstr("egdes"), HasSubstr("did you mean 'edges'")));
}

TEST_F(ScenarioFile, OverridesReplaceAndAdd) {
  const Scenario scenario = read(
      plain, {"time.end=2 min", "seed=9", "components.c.intervals=[1, 2 ms]", "grids.g.shape.1=8"});
  EXPECT_EQ(scenario.clock.end, 120'000'000);
  EXPECT_EQ(scenario.seed, 9U);
  EXPECT_EQ(scenario.components[0].intervals, (std::vector<Tick>{1'000'000, 2000}));
  EXPECT_EQ(scenario.grids[0].shape, (std::vector<std::int64_t>{3, 8}));
  EXPECT_THAT(error(plain, {"time.edn=3"}), AllOf(HasSubstr("--set"), HasSubstr("'end'")));
}

TEST_F(ScenarioFile, ARunTooLongForTheClockNamesAResolutionThatWorks) {
  EXPECT_THAT(error(plain, {"time.end=1000000 y"}), HasSubstr("resolution: 1 ms"));
  EXPECT_EQ(error(plain, {"time.end=1000000 y", "time.resolution=1 ms"}), "");
}

TEST_F(ScenarioFile, ReadsWhatWindowsSaves) {
  std::string wide = "\xff\xfe";
  for (const char letter : plain)
    wide += letter == '\n' ? std::string("\r\0\n\0", 4) : std::string{letter, '\0'};
  EXPECT_EQ(read(wide).clock.end, read("\xef\xbb\xbf" + plain).clock.end);
}

TEST_F(ScenarioFile, RefusesMalformedFiles) {
  EXPECT_THAT(error(plain + "time: {end: 1}\n"), HasSubstr("given twice"));
  EXPECT_THAT(error("terrane: 2\n"), HasSubstr("upgrade"));
  EXPECT_THAT(error("a: [1, 2\n"), HasSubstr("not valid YAML"));
  EXPECT_THAT(error(plain, {"time.end=-1"}), HasSubstr("'end'"));
  EXPECT_THAT(error(plain, {"components.c.period=0"}), HasSubstr("longer than 0"));
  EXPECT_THAT(error(plain, {"grids.g.shape=[0, 3]"}), HasSubstr("'shape'"));
  std::string laughs = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n";
  for (int k = 1; k < 12; ++k) {
    laughs += fmt::format("a{0}: &a{0} [{1}]\n", k,
                          fmt::join(std::vector(9, fmt::format("*a{}", k - 1)), ", "));
  }
  EXPECT_THAT(error(laughs), HasSubstr("too many values"));
}

}  // namespace terrane::test
