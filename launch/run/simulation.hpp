#pragma once

#include <deque>
#include <filesystem>

#include "comm/sync/coordinator.hpp"
#include "io/results/checkpoint_file.hpp"
#include "launch/run/assembly.hpp"
#include "launch/run/balancer.hpp"
#include "launch/run/progress.hpp"
#include "launch/run/recorder.hpp"

namespace terrane {

/// Runs a study, and between its ticks takes frames and checkpoints and moves tiles. Every method
/// is collective.
class Simulation {
 public:
  /// Loads the components. Adds to `report` as it goes.
  Simulation(const World& world, const Study& study, std::filesystem::path folder,
             RunReport& report);

  // One of these two comes before `run`.
  void start();
  /// Returns false, with the state untouched, if the results so far are not whole up to there.
  bool resume(CheckpointFile& checkpoint);

  /// Runs to the end, or stops with a checkpoint: when asked to, or once the process is
  /// `wall_limit` seconds old.
  void run(ProgressLine& progress, double wall_limit);
  std::int64_t work() const { return work_; }

 private:
  /// Restores the marks from a snapshot if there is one.
  bool open_results(RankSnapshot* from);
  Tick next_pause() const;
  void advance(Coordinator& coordinator, ProgressLine& progress, double wall_limit);
  void checkpoint();
  void balance(Coordinator& coordinator, bool at_any_cost);
  void finish();

  const World& world_;
  const Study& study_;
  std::filesystem::path folder_;
  RunReport& report_;
  Assembly assembly_;
  Balancer balancer_;
  std::deque<Recorder> recorders_;
  Tick now_ = -1;  ///< All events up to it have run.
  Tick kept_ = 0;  ///< Of the last checkpoint.
  std::chrono::steady_clock::time_point kept_at_;
  std::int64_t work_ = 0;
};

}  // namespace terrane
