#pragma once

// The commands for many runs and for batch jobs. They throw InputError or SharedError.

#include "launch/commands/commands.hpp"
#include "launch/system/process.hpp"

namespace terrane {

struct EnsembleOptions {
  RunOptions run{};
  std::int64_t seeds = 1;
  std::vector<std::string> varied{};
  std::vector<std::string> sampled{};
  std::int64_t samples = 0;
  int group_size = 1;
  std::string part{};  ///< "k/n"
  std::vector<std::string> conditions{};
};

/// Collective.
Ending ensemble_command(const World& world, const EnsembleOptions& options);

/// What a job asks of SLURM.
struct JobOptions {
  int nodes = 1;
  int ranks_per_node = 0;  ///< 0 for one on each core.
  std::string time{};
  std::string partition{};
  std::string account{};
  std::vector<std::string> directives{};
  std::vector<std::string> modules{};
  std::string launcher = "srun";
};

/// The lines of a batch script before its commands.
std::string script_head(const JobOptions& job, const std::string& name,
                        const std::vector<std::string>& more_directives);
/// What starts `ranks` ranks within a job, or all of them for 0.
Arguments launcher_in_job(const JobOptions& job, int ranks);
void submit(const std::filesystem::path& script);

struct SlurmOptions {
  RunOptions run{};
  JobOptions job{};
  std::string margin{};
  /// If there are any, the job is `terrane ensemble` with these options.
  Arguments ensemble{};
  int array = 0;
  std::filesystem::path script{};
  bool submits = false;
};

Printout slurm_command(const SlurmOptions& options);

struct ScaleOptions {
  RunOptions run{};
  std::vector<int> ranks{};
  bool is_weak = false;
  std::vector<std::string> grown{};
  int repeats = 3;
  bool uses_slurm = false;
  JobOptions job{};
  bool predicts = false;
  double latency_us = 2;
  double gigabytes_per_second = 10;
};

Printout scale_command(const ScaleOptions& options);

/// The command line that gives another process the same scenario, with the results in `folder`.
Arguments command_for(const std::string& command, const RunOptions& run,
                      const std::filesystem::path& folder);

}  // namespace terrane
