#pragma once

#include <filesystem>
#include <memory>
#include <vector>

#include "comm/cell_space.hpp"
#include "comm/coordinator.hpp"
#include "io/run_report.hpp"
#include "launch/network_run.hpp"
#include "launch/progress.hpp"
#include "launch/recorder.hpp"
#include "launch/study.hpp"

namespace terrane {

/// A study's components, loaded onto the ranks. Every method is collective.
class Simulation {
 public:
  /// Adds its components and its warnings to `report`, and later its times and totals.
  Simulation(const World& world, const Study& study, RunReport& report);

  /// Runs to the end, and writes the traces into `folder`.
  void run(const std::filesystem::path& folder, ProgressLine& progress);

 private:
  void load(const Binding& binding);
  void run_and_record(std::vector<Recorder>& recorders, ProgressLine& progress);
  void summarize();

  const World& world_;
  const Study& study_;
  RunReport& report_;
  std::vector<std::unique_ptr<CellSpace>> spaces_;
  std::vector<std::unique_ptr<Component>> feeds_;
  std::vector<std::unique_ptr<Link>> links_;
  std::optional<NetworkRun> network_;
};

}  // namespace terrane
