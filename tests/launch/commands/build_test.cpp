#include <future>

#include "io/results/run_report.hpp"
#include "io/results/trace_reader.hpp"
#include "io/text/json.hpp"
#include "tests/launch/commands/command.hpp"

namespace terrane::test {

namespace fs = std::filesystem;

class CommandBuild : public CommandLine {
 protected:
  CommandBuild() {
    settings.push_back("TERRANE_CACHE=" + (folder / "a cache $(x)").string());
    write_text(folder / "my model.yaml",
               "model: m\ntiming: events\nstate: {k: int32}\non_start: k = row\n");
    write_text(folder / "s.yaml", scenario_of("shape: [4, 4]", "1", "model: my model.yaml"));
  }

  std::string backend_of(const std::string& results) const {
    return read_yaml(folder / results / "run.json").at("components").at("c").at("backend").text();
  }
};

TEST_F(CommandBuild, JobsThatStartTogetherCompileOnce) {
  write_text(folder / "cxx", "#!/bin/sh\necho >> calls\nexec g++ \"$@\"\n");
  fs::permissions(folder / "cxx", fs::perms::owner_all);
  settings.push_back("TERRANE_CXX=" + (folder / "cxx").string());
  std::vector<std::future<Outcome>> jobs;
  for (const int ranks : {0, 0, 3}) {
    jobs.push_back(std::async([this, ranks, name = std::to_string(jobs.size())] {
      return terrane({"run", "s.yaml", "-o", name, "--backend", "native"}, ranks);
    }));
  }
  for (auto& job : jobs) EXPECT_EQ(job.get().status, 0);
  EXPECT_EQ(read_text(folder / "calls", 100), "\n");

  const std::string library = terrane({"build", "my model.yaml"}).out;
  fs::resize_file(library.substr(0, library.size() - 1), 5000);
  EXPECT_EQ(terrane({"run", "s.yaml", "-o", "mended"}).errors, "");
  EXPECT_EQ(read_text(folder / "calls", 100), "\n\n");
}

TEST_F(CommandBuild, ANodeWithoutACompilerInterpretsOrUsesWhatWasBuilt) {
  settings.emplace_back("TERRANE_CXX=no-such-compiler");
  EXPECT_THAT(terrane({"run", "s.yaml", "-o", "slow"}, 2).errors,
              HasSubstr("the model is interpreted"));
  EXPECT_EQ(backend_of("slow"), "reference");
  const Outcome refused = terrane({"run", "s.yaml", "-o", "none", "--backend", "native"}, 2);
  EXPECT_EQ(refused.status, 1);
  EXPECT_THAT(refused.errors, HasSubstr("terrane build"));

  settings.back() = "TERRANE_CXX=";
  EXPECT_EQ(terrane({"build", "my model.yaml"}).status, 0);
  settings.back() = "TERRANE_CXX=no-such-compiler";
  EXPECT_EQ(terrane({"run", "s.yaml", "-o", "quick"}, 2).errors, "");
  EXPECT_EQ(backend_of("quick"), "native");
  EXPECT_EQ(terrane({"diff", "slow", "quick"}).status, 0);
}

TEST_F(CommandBuild, TheExamplePluginTopplesAPile) {
  fs::copy(source_folder() / "models/sandpile", folder);
  ASSERT_EQ(terrane({"build", "sandpile.cpp"}).out, "sandpile.so\n");
  EXPECT_EQ(
      terrane({"run", "example.yaml", "-o", "out", "--set", "components.sand.data.grains.value=16"},
              3)
          .status,
      0);
  const TraceReader trace(folder / "out/sand.nc");
  std::vector<double> row(5);
  trace.read(trace.variables().front(), 0, {{0, 40, 38}, {1, 41, 43}}, row);
  EXPECT_THAT(row, testing::ElementsAre(1, 1, 0, 1, 1));

  fs::resize_file(folder / "sandpile.so", 5000);
  const Outcome cut = terrane({"run", "example.yaml", "-o", "cut"});
  EXPECT_EQ(cut.status, 2);
  EXPECT_THAT(cut.errors, HasSubstr("example.yaml:8: cannot load"));
}

class CommandSchemas : public CommandLine {
 protected:
  /// What the validator finds wrong with these YAML texts.
  std::string objections(const std::string& schema, const std::vector<std::string>& texts) const {
    Words command{"/usr/bin/python3", "-W",
                  "ignore",           "-m",
                  "jsonschema",       source_folder() / "docs" / (schema + ".schema.json")};
    for (const std::string& text : texts) {
      const std::string name = fmt::format("{}.json", command.size());
      write_text(folder / name, to_json(parse_yaml(text, name)));
      command.insert(command.end(), {"-i", name});
    }
    return execute(command, folder).errors;
  }
};

TEST_F(CommandSchemas, AcceptTheExamplesAndRefuseMistakes) {
  std::vector<std::string> scenarios;
  std::vector<std::string> models;
  for (const auto& entry : fs::recursive_directory_iterator(source_folder() / "models")) {
    if (entry.path().extension() != ".yaml") continue;
    const std::string text = read_text(entry.path(), 1 << 20);
    (parse_yaml(text, "").find("model") != nullptr ? models : scenarios).push_back(text);
  }
  EXPECT_EQ(objections("scenario", scenarios), "");
  EXPECT_EQ(objections("model", models), "");
  EXPECT_THAT(objections("scenario", {scenario_of("shape: [2]", "1", "model: life, edge: wrap")}),
              HasSubstr("'edge'"));
  EXPECT_THAT(objections("model", {"model: m\ntiming: steps\nstate: {a: bool}"}),
              HasSubstr("'steps'"));
}

}  // namespace terrane::test
