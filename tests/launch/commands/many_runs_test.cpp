#include <cmath>
#include <set>

#include "io/tables/table.hpp"
#include "launch/commands/scaling.hpp"
#include "tests/launch/commands/command.hpp"

namespace terrane::test {

class CommandsOfManyRuns : public CommandLine {
 protected:
  CommandsOfManyRuns() {
    write_text(
        folder / "m.yaml",
        "model: m\ntiming: stepped\nparameters: {a: 0, b: 0}\nstate: {v: float64, coin: bool}\n"
        "step: |\n  assert a != 13, 'unlucky'\n  v = a * (col + 1) + b if a > col else inf\n  coin "
        "= uniform() < 0.5\n");
    write_text(folder / "s.yaml", scenario_of("shape: [2, 3]", "1", "model: m.yaml"));
  }

  std::vector<std::string> column(const std::string& file, const std::string& name) const {
    const Table table(folder / file, name, {});
    std::vector<std::string> fields;
    for (const Table::Row& row : table.rows()) fields.emplace_back(row[table.column(name)]);
    return fields;
  }
  std::vector<double> first_row(const std::string& map) const {
    const std::vector<double> values = read_raster(folder / "out/maps" / map).map.values;
    return {values.begin(), values.begin() + 3};
  }
};

TEST_F(CommandsOfManyRuns, AnEnsembleMapsItsMembersAndOutlivesAFailure) {
  using testing::ElementsAre;
  Words command{"ensemble",
                "s.yaml",
                "-o",
                "out",
                "--vary",
                "components.c.parameters.a=1,13,2,3",
                "--probability",
                "c.v<2.5",
                "--group-size",
                "2"};
  const Outcome first = terrane(command, 4);
  EXPECT_EQ(first.status, 1);
  EXPECT_THAT(first.errors, AllOf(HasSubstr("member 1: "), HasSubstr("unlucky")));
  EXPECT_THAT(column("out/members.csv", "status"),
              ElementsAre("finished", "failed", "finished", "finished"));
  EXPECT_THAT(first_row("c_v_mean.tif"), ElementsAre(2, 5, 9));
  EXPECT_THAT(first_row("c_v_spread.tif"), ElementsAre(1, std::sqrt(2), testing::IsNan()));
  EXPECT_THAT(first_row("c_v_probability.tif"), ElementsAre(1, 2.0 / 3, 1.0 / 3));
  EXPECT_THAT(first_row("c_v_probability_below_2.5.tif"), ElementsAre(2.0 / 3, 0, 0));

  command.back() = "1";
  command.insert(command.end(), {"--seeds", "2"});
  EXPECT_THAT(terrane(command).out, AllOf(testing::StartsWith("Member 4 has"),
                                          HasSubstr("Of 8 members, 6 have finished")));
  EXPECT_THAT(column("out/members.csv", "seed"),
              ElementsAre("0", "0", "0", "0", "1", "1", "1", "1"));
}

TEST_F(CommandsOfManyRuns, AHypercubeHasOneSampleInEachStratumAndRunsInParts) {
  for (const char* part : {"1/2", "0/2"}) {
    EXPECT_FALSE(std::filesystem::exists(folder / "out/maps"));
    EXPECT_EQ(terrane({"ensemble", "s.yaml", "-o", "out", "--samples", "8", "--sample",
                       "components.c.parameters.a=0:4", "--sample",
                       "components.c.parameters.b=1..8", "--part", part},
                      3)
                  .status,
              0);
  }
  std::set<int> strata;
  for (const std::string& a : column("out/members.csv", "components.c.parameters.a"))
    strata.insert(static_cast<int>(2 * std::stod(a)));
  EXPECT_EQ(strata, std::set({0, 1, 2, 3, 4, 5, 6, 7}));
  EXPECT_THAT(column("out/members.csv", "components.c.parameters.b"),
              testing::UnorderedElementsAre("1", "2", "3", "4", "5", "6", "7", "8"));
  EXPECT_THAT(first_row("c_v_probability.tif"), testing::ElementsAre(1, 0.75, 0.5));
  EXPECT_EQ(
      terrane({"ensemble", "s.yaml", "-o", "out", "--samples", "2", "--sample", "x=3"}).status, 2);
}

TEST_F(CommandsOfManyRuns, ScalingCountsWhatDoesNotDependOnTheCores) {
  write_text(folder / "s.yaml",
             scenario_of("shape: [64, 64]", "10",
                         "model: diffusion, tile: [16, 64], data: {value: {expression: row}}"));
  const Outcome strong =
      terrane({"scale", "s.yaml", "--ranks", "1,2,4", "--strong", "--repeats", "1", "--predict"});
  EXPECT_THAT(strong.out,
              AllOf(HasSubstr("digests agree"), HasSubstr("Prediction, not a measurement"),
                    HasSubstr("At 2 ranks it predicts")));
  EXPECT_THAT(column("scaling/scaling.csv", "critical_path"),
              testing::ElementsAre("40960", "20480", "10240"));
  EXPECT_THAT(column("scaling/scaling.csv", "most_bytes"),
              testing::ElementsAre("0", "5120", "10240"));
  std::vector<ScalingPoint> points;
  for (const char* run : {"1-0", "2-0", "4-0"}) points.emplace_back(folder / "scaling/runs" / run);
  // A reduction comes before the first step and after each.
  EXPECT_NEAR(predicted_seconds(points, 2, {1e-3, 1e6}),
              points[0].simulate / 2 + (11 * 2 + 10) * 1e-3 + 5120e-6, 1e-12);
  EXPECT_NEAR(predicted_seconds(points, 64, {0, 1e300}), points[0].simulate / 64, 1e-12);

  EXPECT_EQ(terrane({"scale", "s.yaml", "--ranks", "1,2", "--weak", "--repeats", "1"}).status, 2);
  EXPECT_EQ(terrane({"scale", "s.yaml", "--ranks", "1,2", "--weak", "--repeats", "2", "-o", "weak"})
                .status,
            0);
  EXPECT_THAT(column("weak/scaling.csv", "transitions"), testing::ElementsAre("40960", "81920"));
}

TEST_F(CommandsOfManyRuns, ABatchScriptKeepsOddPathsAsText) {
  const std::string name = "it's $(touch x) \"a\".yaml";
  std::filesystem::rename(folder / "s.yaml", folder / name);
  const Outcome written = terrane({"slurm", name, "--nodes", "1", "--ntasks-per-node", "2",
                                   "--time", "90", "--launcher", "mpirun", "-o", "o`touch x`"});
  EXPECT_THAT(written.out,
              AllOf(HasSubstr("#SBATCH --time=0-01:30:00"), HasSubstr("--wall-limit 4860")));
  write_text(folder / "job.sh", written.out);
  EXPECT_EQ(execute({"bash", "job.sh"}, folder).status, 0);
  EXPECT_TRUE(std::filesystem::exists(folder / "o`touch x`/c.nc"));
  EXPECT_FALSE(std::filesystem::exists(folder / "x"));
  EXPECT_EQ(terrane({"slurm", name, "--time", "1", "--account", "a\ntouch x"}).status, 2);
}

TEST_F(CommandsOfManyRuns, CopiesThatAreEachAloneStop) {
  settings = {"env", "SLURM_STEP_ID=0", "SLURM_STEP_NUM_TASKS=4", "SLURM_PROCID=0"};
  const Outcome alone = terrane({"run", "s.yaml", "-o", "out"});
  EXPECT_EQ(alone.status, 2);
  EXPECT_THAT(alone.errors, HasSubstr("srun --mpi=pmix"));
  EXPECT_FALSE(std::filesystem::exists(folder / "out"));
}

}  // namespace terrane::test
