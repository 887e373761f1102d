#include <csignal>
#include <thread>

#include "io/results/diff.hpp"
#include "io/text/json.hpp"
#include "tests/launch/commands/command.hpp"
#include "tests/launch/run/coupled_study.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {

class Interruptions : public CommandLine {
 protected:
  Interruptions() {
    for (const auto& [name, text] : coupled_study()) write_text(folder / name, text);
  }

  static Words study(const std::string& out, const Words& more) {
    Words words{"run", "study.yaml", "-o", out, "--backend", "reference", "--resume", "-q"};
    words.insert(words.end(), more.begin(), more.end());
    return words;
  }

  std::string newest_checkpoint() const {
    std::string newest;
    std::error_code ignored;
    for (const auto& entry :
         std::filesystem::directory_iterator(folder / "out/checkpoints", ignored)) {
      if (entry.path().extension() == ".h5") newest = std::max(newest, entry.path().string());
    }
    return newest;
  }

  void await_checkpoint(const Process& run) const {
    for (const std::string before = newest_checkpoint();
         run.is_running() && newest_checkpoint() == before;)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
  }
};

TEST_F(Interruptions, FiftyKillsLoseNothing) {
  const Words long_run{"--set", "time.end=400", "--set", "checkpoint.every=1.7"};
  Dice dice(1);
  for (int kill = 0; kill < 50; ++kill) {
    const auto ranks = static_cast<int>(dice.between(1, 3));
    Process run(on_ranks(ranks > 1 ? ranks : 0, terrane_command(study("out", long_run))), folder);
    // Some die while they start and copy the results, and most among frames and checkpoints.
    const bool is_early = dice.chance(0.3);
    if (!is_early) await_checkpoint(run);
    std::this_thread::sleep_for(
        std::chrono::microseconds(dice.between(0, is_early ? 500'000 : 60'000)));
    ASSERT_TRUE(run.is_running()) << run.wait().errors;
    run.kill_ranks(ranks > 1);
    EXPECT_NE(run.wait().status, 0);
  }
  const Words last{"--set", "time.end=" + std::to_string(std::stoll(newest_checkpoint().substr(
                                                             newest_checkpoint().rfind('/') + 1)) /
                                                             1'000'000 +
                                                         9)};
  EXPECT_EQ(terrane(study("out", last), 2).status, 0);
  EXPECT_GT(read_json(folder / "out/run.json").at("resumed_from").number(), 30);
  EXPECT_EQ(terrane(study("whole", last)).status, 0);
  EXPECT_EQ(first_difference(folder / "out", folder / "whole"), std::nullopt);
}

TEST_F(Interruptions, SignalsStopWithACheckpoint) {
  for (const int signal : {SIGUSR1, SIGTERM}) {
    Process run(on_ranks(2, terrane_command(study("out", {"--set", "time.end=1 y", "--set",
                                                          "checkpoint.wall=0.2 s"}))),
                folder);
    await_checkpoint(run);
    run.signal_ranks(signal, true);
    EXPECT_EQ(run.wait().status, 75);
    const Node report = read_json(folder / "out/run.json");
    EXPECT_EQ(report.at("status").text(), "stopped");
    EXPECT_THAT(newest_checkpoint(),
                HasSubstr(fmt::format("{:019.0f}", report.at("stopped_at").number() * 1e6)));
  }
}

TEST_F(Interruptions, AFullDiskLosesNothing) {
  write_text(folder / "s.yaml", scenario_of("shape: [300, 300]", "30",
                                            "model: diffusion, data: {value: {expression: "
                                            "uniform()}}, record: {every: 1, frames: value}") +
                                    "checkpoint: {every: 2}");
  const Words run{"run", "s.yaml", "-o", "out", "--resume"};
  settings = {"bash", "-c", "trap '' XFSZ; ulimit -f 8000; exec \"$@\"", "limited"};
  const Outcome full = terrane(run);
  EXPECT_EQ(full.status, 1);
  EXPECT_THAT(full.errors, HasSubstr("cannot write"));
  settings = {"env"};
  EXPECT_EQ(terrane(run, 2).status, 0);
  EXPECT_EQ(read_json(folder / "out/run.json").at("resumed_from").number(), 10);
  EXPECT_EQ(terrane({"run", "s.yaml", "-o", "whole"}).status, 0);
  EXPECT_EQ(first_difference(folder / "out", folder / "whole"), std::nullopt);
}

}  // namespace terrane::test
