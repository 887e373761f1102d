#include "tests/launch/command.hpp"

namespace terrane::test {

class Command : public CommandLine {
 protected:
  Command() {
    write_text(
        folder / "my glider.yaml",
        scenario_of(
            "shape: [9, 9]", "8",
            "model: life, data: {alive: {cells: [[0, 1], [1, 2], [2, 0], [2, 1], [2, 2]]}}"));
  }
};

TEST_F(Command, RunsTheSameWithAndWithoutALauncher) {
  EXPECT_THAT(terrane({"run", "my glider.yaml", "-o", "a"}).out, HasSubstr("a/c.nc"));
  EXPECT_THAT(terrane({"run", "my glider.yaml", "-o", "b", "--progress"}, 3).errors,
              HasSubstr("100%"));
  EXPECT_EQ(terrane({"diff", "a", "b"}).status, 0);

  EXPECT_EQ(terrane({"run", "--set", "components.c.period=2", "my glider.yaml", "-o", "b"}).status,
            2);
  EXPECT_EQ(terrane({"diff", "a", "b"}).status, 0);
  EXPECT_EQ(
      terrane({"run", "--set", "components.c.period=2", "my glider.yaml", "-o", "b", "--overwrite"})
          .status,
      0);
  const Outcome differs = terrane({"diff", "a", "b"});
  EXPECT_EQ(differs.status, 1);
  EXPECT_THAT(differs.out, HasSubstr("alive in cell [1, 2]"));
  EXPECT_EQ(terrane({"export", "a", "--to", "png", "-o", "pictures"}).out,
            "pictures/c_alive.png\n");
}

TEST_F(Command, BadInputExitsWithTwoAndSpeaksOnce) {
  for (const Words& words :
       {Words{"run", "missing.yaml", "-o", "a"}, Words{"check", "missing.yaml"},
        Words{"models", "missing"}, Words{"diff", "missing", "."},
        Words{"run", "a", "-o", "a", "--missing"}}) {
    const Outcome outcome = terrane(words, 3);
    EXPECT_EQ(outcome.status, 2) << words[0];
    EXPECT_THAT(outcome.errors, HasSubstr("missing"));
    EXPECT_EQ(outcome.errors.find("missing"), outcome.errors.rfind("missing")) << outcome.errors;
  }
}

TEST_F(Command, CheckRunsNothing) {
  const Outcome outcome = terrane({"check", "my glider.yaml", "--set", "time.end=1000 y"});
  EXPECT_EQ(outcome.status, 0);
  EXPECT_THAT(outcome.out, HasSubstr("81 of them active"));
}

TEST_F(Command, EachCommandHasHelp) {
  for (const char* name : {"run", "check", "models", "build", "diff", "export"}) {
    const Outcome outcome = terrane({name, "--help"});
    EXPECT_EQ(outcome.status, 0);
    EXPECT_THAT(outcome.out, HasSubstr(std::string("Usage: terrane ") + name));
  }
}

TEST_F(Command, MetadataListsInputsFirst) {
  const Node json = parse_yaml(terrane({"models", "spread", "--json"}).out, "json");
  EXPECT_EQ(json.at("port").items().front().at("name").text(), "pace");
  EXPECT_EQ(json.at("port").items().back().at("type").text(), "output");
  EXPECT_EQ(json.at("message type").items().front().at("field").items().at(0).at("uom").text(),
            "s/m");
}

}  // namespace terrane::test
