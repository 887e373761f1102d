#include <unistd.h>

#include "tests/launch/commands/command.hpp"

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

TEST_F(Command, RunsSideBySideShareNoFolderAndLeaveNone) {
  const std::filesystem::path temporary = folder / "tmp";
  std::filesystem::create_directory(temporary);
  // Open MPI's usual folder cannot be made, so a run that would share it fails every time.
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  const std::string name = host.data();
  const std::filesystem::path usual =
      temporary / fmt::format("ompi.{}.{}", name.substr(0, name.find('.')), geteuid());
  write_text(usual, "");
  std::vector<Process> runs;
  for (const std::string out : {"a", "b", "c", "d"}) {
    Words command = terrane_command({"run", "my glider.yaml", "-o", out, "--quiet"});
    command.insert(command.begin(), {"env", "TMPDIR=" + temporary.string()});
    runs.emplace_back(command, folder);
  }
  for (const Process& run : runs) {
    const Outcome outcome = run.wait();
    EXPECT_EQ(outcome.status, 0);
    EXPECT_EQ(outcome.errors, "");
  }
  std::filesystem::remove(usual);
  EXPECT_TRUE(std::filesystem::is_empty(temporary));
}

TEST_F(Command, ANetworkTooLargeForTheMemoryIsRefused) {
  if (std::getenv("ASAN_OPTIONS") != nullptr) GTEST_SKIP() << "shadow memory is over any limit";
  settings = {"prlimit", "--data=1000000000"};
  std::string states = "s: float64";
  for (int k = 0; k < 99; ++k) states += fmt::format(", s{}: float64", k);
  write_text(folder / "wide.yaml",
             fmt::format("model: wide\ntiming: atomic\ninputs: {{p: float64}}\noutputs: {{q: "
                         "float64}}\nstate: {{{}}}\ntime_advance: inf\n",
                         states));
  const auto run = [&](const std::string& set, const std::string& couplings = "") {
    write_text(folder / "s.yaml", fmt::format("terrane: 1\ntime: {{end: 1}}\ncomponents:\n  h: "
                                              "{{{}}}\ncouplings: [{}]\n",
                                              set, couplings));
    return terrane({"run", "s.yaml", "-o", "out", "--overwrite", "--backend", "reference"});
  };
  const auto expect_refusal = [](const Outcome& outcome, const std::string& words) {
    EXPECT_EQ(outcome.status, 2);
    EXPECT_THAT(outcome.errors, AllOf(HasSubstr("s.yaml:4: "), HasSubstr(words)));
  };
  expect_refusal(run("model: hospital, count: 100000000, parameters: {rate: 1, capacity: 1}"),
                 "100000000 members of 'h'");
  expect_refusal(run("model: wide.yaml, count: 2000000, record: none"), "2000000 atomic models");
  expect_refusal(run("model: wide.yaml, count: 300000"), "'record: none'");
  expect_refusal(run("model: wide.yaml, count: 20000, record: none", "{from: h.q, to: h.p}"),
                 "399980000 connections");
  EXPECT_EQ(
      run("model: wide.yaml, count: 20000, record: none", "{from: h.q, to: h.p, pairs: addressed}")
          .status,
      0);
}

}  // namespace terrane::test
