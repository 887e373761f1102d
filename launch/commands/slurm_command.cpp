#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/text/text.hpp"
#include "launch/commands/cluster_commands.hpp"
#include "launch/study/study.hpp"
#include "launch/system/machine.hpp"

namespace terrane {
namespace {

/// sbatch takes a bare number for minutes.
std::int64_t job_seconds(const JobOptions& job) {
  if (job.time.empty()) throw InputError("a job needs --time, such as 2:00:00");
  const double seconds = wall_seconds(job.time, "--time") * (parse_number(job.time) ? 60 : 1);
  return static_cast<std::int64_t>(std::ceil(std::min(seconds, 1e9) / 60)) * 60;
}

std::string job_body(const SlurmOptions& options, const std::filesystem::path& folder) {
  const auto limit = static_cast<double>(job_seconds(options.job));
  const double margin = options.margin.empty() ? std::clamp(limit / 10, 20.0, 600.0)
                                               : wall_seconds(options.margin, "--margin");
  if (margin >= limit) throw InputError("--margin must be shorter than --time");
  const bool is_ensemble = !options.ensemble.empty();
  Arguments command = command_for(is_ensemble ? "ensemble" : "run", options.run, folder);
  command.insert(command.end(), options.ensemble.begin(), options.ensemble.end());
  if (!is_ensemble) command.emplace_back("--resume");
  command.insert(command.end(), {"--wall-limit", fmt::format("{}", limit - margin)});
  return fmt::format(
      "# The run stops with a checkpoint {} before the time limit, and exits with 75.\n"
      "# The job then goes back into the queue, and resumes when it starts again.\n"
      "{} \\\n  {}{}\nstatus=$?\n"
      "if [ \"$status\" -eq 75 ]; then\n  scontrol requeue \"{}\"\nfi\nexit \"$status\"\n",
      format_duration(margin * one_second), shell_line(launcher_in_job(options.job, 0)),
      shell_line(command),
      options.array > 0 ? fmt::format(" --part \"$SLURM_ARRAY_TASK_ID/{}\"", options.array) : "",
      options.array > 0 ? "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" : "$SLURM_JOB_ID");
}

}  // namespace

Arguments command_for(const std::string& command, const RunOptions& run,
                      const std::filesystem::path& folder) {
  const auto whole = [](const std::filesystem::path& path) {
    return std::filesystem::absolute(path).lexically_normal().string();
  };
  Arguments words{own_program(), command, whole(run.scenario), "-o", whole(folder)};
  for (const std::string& assignment : run.overrides)
    words.insert(words.end(), {"--set", assignment});
  if (!run.until.empty()) words.insert(words.end(), {"--until", run.until});
  if (!run.stylesheet.empty()) words.insert(words.end(), {"--xslt", whole(run.stylesheet)});
  if (run.allows_native_code) words.emplace_back("--allow-native-code");
  return words;
}

std::string script_head(const JobOptions& job, const std::string& name,
                        const std::vector<std::string>& more_directives) {
  std::string label = name;
  std::ranges::replace_if(
      label, [](unsigned char letter) { return std::isalnum(letter) == 0 && letter != '-'; }, '_');
  const std::int64_t minutes = job_seconds(job) / 60;
  std::vector<std::string> directives{
      "--job-name=" + label, fmt::format("--nodes={}", job.nodes),
      job.ranks_per_node > 0 ? fmt::format("--ntasks-per-node={}", job.ranks_per_node)
                             : "--exclusive",
      fmt::format("--time={}-{:02}:{:02}:00", minutes / 1440, minutes / 60 % 24, minutes % 60)};
  if (!job.partition.empty()) directives.push_back("--partition=" + job.partition);
  if (!job.account.empty()) directives.push_back("--account=" + job.account);
  directives.insert(directives.end(), more_directives.begin(), more_directives.end());
  directives.insert(directives.end(), job.directives.begin(), job.directives.end());
  std::string text = job.modules.empty() ? "#!/bin/bash\n" : "#!/bin/bash -l\n";
  for (const std::string& directive : directives) {
    if (!directive.starts_with('-') || directive.find_first_of("\n\r") != std::string::npos)
      throw InputError(
          "an option for sbatch is one line that starts with '-', as in --sbatch=--mem=8G");
    text += fmt::format("#SBATCH {}\n", directive);
  }
  text += '\n';
  for (const std::string& module : job.modules)
    text += shell_line({"module", "load", module}) + '\n';
  if (job.ranks_per_node == 0)
    text += "export SLURM_NTASKS=$((SLURM_JOB_NUM_NODES * SLURM_CPUS_ON_NODE))\n";
  return text;
}

Arguments launcher_in_job(const JobOptions& job, int ranks) {
  Arguments words = job.launcher == "srun" ? Arguments{"srun", "--mpi=pmix"} : Arguments{"mpirun"};
  if (ranks > 0) words.insert(words.end(), {"-n", std::to_string(ranks)});
  return words;
}

void submit(const std::filesystem::path& script) {
  if (run_process({"sbatch", std::filesystem::absolute(script)}) != 0)
    throw std::runtime_error(fmt::format("sbatch refused {}", script.string()));
}

Printout slurm_command(const SlurmOptions& options) {
  if (options.array > 0 && options.ensemble.empty())
    throw InputError(
        "--array shares out an ensemble; give its options after --, as in -- --seeds 100");
  // A mistake is better found now than after a night in the queue.
  const Study study(options.run, 1);
  const std::string name = options.run.scenario.stem();
  const std::filesystem::path folder =
      options.run.folder.empty() ? std::filesystem::path(name + "-results") : options.run.folder;
  std::vector<std::string> directives{"--requeue", "--open-mode=append"};
  if (options.array > 0) directives.push_back(fmt::format("--array=0-{}", options.array - 1));
  const std::string text = script_head(options.job, name, directives) + job_body(options, folder);
  if (options.script.empty() && !options.submits) return {text, study.warnings()};
  const std::filesystem::path script =
      options.script.empty() ? std::filesystem::path(name + ".sbatch") : options.script;
  std::error_code ignored;
  if (std::filesystem::equivalent(script, options.run.scenario, ignored))
    throw InputError("--script names the scenario itself; choose another file");
  write_text(script, text);
  if (options.submits) submit(script);
  return {script.string() + '\n', study.warnings()};
}

}  // namespace terrane
