#include "launch/commands/cluster_commands.hpp"
#include "launch/commands/command_line.hpp"
#include "launch/system/signals.hpp"

namespace terrane {
namespace {

const CLI::Range one_to_a_million(1, 1'000'000);

void add_list(CLI::App& command, const char* name, std::vector<std::string>& values,
              const char* form, const char* help) {
  command.add_option(name, values, help)->type_name(form)->allow_extra_args(false);
}

void add_job(CLI::App& command, JobOptions& job) {
  command.add_option("--time", job.time, "A job's time limit, as sbatch takes it or as '2 h'")
      ->type_name("TIME");
  command
      .add_option("--ntasks-per-node", job.ranks_per_node,
                  "Ranks on each node; by default all its cores")
      ->check(one_to_a_million);
  command.add_option("-p,--partition", job.partition, "SLURM's partition");
  command.add_option("-A,--account", job.account, "SLURM's account");
  add_list(command, "--sbatch", job.directives, "OPTION",
           "Any other option for sbatch, as in --sbatch=--mem=8G");
  add_list(command, "--module", job.modules, "NAME", "A module for the job to load");
  command.add_option("--launcher", job.launcher, "What starts the ranks in a job; srun by default")
      ->check(CLI::IsMember({"srun", "mpirun"}));
}

}  // namespace

void add_ensemble(CLI::App& app, Action& action) {
  const auto options = std::make_shared<EnsembleOptions>();
  CLI::App& command = *app.add_subcommand(
      "ensemble", "Run a scenario with many seeds and values, and sum the runs up");
  add_scenario(command, options->run);
  command
      .add_option("-o,--output", options->run.folder,
                  "The folder for the members, their table and their maps")
      ->type_name("DIR")
      ->required();
  command.add_option("--seeds", options->seeds, "How many seeds, from the scenario's own on")
      ->check(one_to_a_million);
  add_list(command, "--vary", options->varied, "KEY=A,B,...",
           "Try each value, with each of the other keys'");
  add_list(command, "--sample", options->sampled, "KEY=LOW:HIGH",
           "An axis of a Latin hypercube; LOW..HIGH for whole numbers");
  command.add_option("--samples", options->samples, "The points of that hypercube")
      ->check(one_to_a_million);
  add_list(command, "--probability", options->conditions, "TEST",
           "Also map the chance of such as 'fire.arrival<3600'");
  command.add_option("--group-size", options->group_size, "Ranks for each member; 1 by default")
      ->check(one_to_a_million);
  command
      .add_option("--part", options->part,
                  "Run only every n-th member from the k-th, counted from 0")
      ->type_name("K/N");
  command
      .add_option("--wall-limit", options->run.wall_limit,
                  "Stop with checkpoints after this much wall time")
      ->type_name("DURATION");
  command.add_flag("--overwrite", options->run.overwrite,
                   "Run the members that have finished again");
  command.add_flag("-q,--quiet", options->run.quiet, "Print only warnings and errors");
  command.footer(
      "Given again, it does only what is missing. It exits with 1 if a member has failed.");
  command.callback([&action, options] {
    action = [options] {
      listen_for_stop();
      return on_all_ranks([&](const World& world) { return ensemble_command(world, *options); });
    };
  });
}

void add_slurm(CLI::App& app, Action& action) {
  const auto options = std::make_shared<SlurmOptions>();
  CLI::App& command = *app.add_subcommand(
      "slurm", "Write a batch script that requeues itself until the run is done");
  add_scenario(command, options->run);
  command.add_option("ENSEMBLE", options->ensemble, "After --, the options of 'terrane ensemble'");
  command
      .add_option("-o,--output", options->run.folder,
                  "The folder for the results; NAME-results by default")
      ->type_name("DIR");
  command.add_option("-N,--nodes", options->job.nodes, "Nodes; 1 by default")
      ->check(one_to_a_million);
  add_job(command, options->job);
  command
      .add_option("--margin", options->margin,
                  "How long before the limit to checkpoint; a tenth of it, from 20 s to 10 min")
      ->type_name("DURATION");
  command.add_option("--array", options->array, "Share an ensemble out over this many jobs")
      ->check(one_to_a_million);
  command.add_option("--script", options->script, "Write the script here instead of printing it")
      ->type_name("FILE");
  command.add_flag("--submit", options->submits, "Hand it to sbatch, as NAME.sbatch by default");
  command.footer("Example:\n  terrane slurm fire.yaml --nodes 4 --time 2:00:00 --submit");
  does(command, action, [options] { return print(slurm_command(*options)); });
}

void add_scale(CLI::App& app, Action& action) {
  const auto options = std::make_shared<ScaleOptions>();
  CLI::App& command =
      *app.add_subcommand("scale", "Measure or predict how a scenario scales with the ranks");
  options->run.folder = "scaling";
  add_scenario(command, options->run);
  command
      .add_option("-o,--output", options->run.folder,
                  "The folder for the runs, the table and the plots; scaling by default")
      ->type_name("DIR");
  command.add_option("--ranks", options->ranks, "The numbers of ranks, as in 1,2,4")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->check(one_to_a_million);
  CLI::Option* weak = command.add_flag("--weak", options->is_weak,
                                       "Give each grid as many times the cells as there are ranks");
  command.add_flag("--strong")
      ->description("Keep the scenario as it is, which is the default")
      ->excludes(weak);
  add_list(command, "--grow", options->grown, "KEY", "With --weak, multiply this number instead");
  command
      .add_option("--repeats", options->repeats,
                  "Runs for each number, of which the quickest counts; 3 by default")
      ->check(one_to_a_million);
  command.add_flag("--overwrite", options->run.overwrite, "Measure again what has been measured");
  command.add_flag("--slurm", options->uses_slurm, "Submit a job for each number of ranks");
  add_job(command, options->job);
  command.add_flag("--predict", options->predicts, "Also estimate the efficiency up to 4096 ranks");
  command
      .add_option("--latency", options->latency_us,
                  "For that, of a message in microseconds; 2 by default")
      ->check(CLI::NonNegativeNumber);
  command
      .add_option("--bandwidth", options->gigabytes_per_second,
                  "For that, of a rank in GB/s; 10 by default")
      ->check(CLI::PositiveNumber);
  does(command, action, [options] { return print(scale_command(*options)); });
}

}  // namespace terrane
