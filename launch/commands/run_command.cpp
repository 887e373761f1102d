// `terrane run`, and `terrane check`, which is its set-up alone.

#include <fmt/format.h>
#include <unistd.h>

#include <iostream>

#include "io/results/results_folder.hpp"
#include "launch/commands/commands.hpp"
#include "launch/run/memory_budget.hpp"
#include "launch/run/resumption.hpp"
#include "launch/run/simulation.hpp"
#include "launch/run/tile_loader.hpp"
#include "launch/system/machine.hpp"

namespace terrane {
namespace {

std::unique_ptr<Study> read_study(const World& world, const RunOptions& options) {
  std::unique_ptr<Study> study;
  world.together([&] { study = std::make_unique<Study>(options, world.size()); });
  return study;
}

void print_warnings(const World& world, std::span<const std::string> warnings) {
  if (!world.is_root()) return;
  for (const std::string& warning : warnings) std::cerr << warning << '\n';
}

/// The first rank goes first, so that a shared cache is filled once even where files cannot be
/// locked.
void prepare_models(const World& world, const Study& study, const RunOptions& options,
                    RunReport& report) {
  std::optional<Backend> backend;
  if (!options.backend.empty())
    backend = options.backend == "native" ? Backend::native : Backend::reference;
  const auto prepare = [&](const std::vector<LoadedModel>& models) {
    std::optional<std::string> warning;
    world.on_root([&] { warning = use_backend(models, backend); });
    if (warning) report.warnings.push_back(*warning);
    const bool is_interpreted = world.max(warning ? 1 : 0) != 0;
    world.together([&] {
      if (!world.is_root() && !is_interpreted) use_backend(models, backend);
    });
  };
  for (const CellBinding& binding : study.bindings()) prepare({binding.model});
  if (study.network()) prepare(study.atomics());
  // For fewer values than this, compiling takes longer than interpreting.
  constexpr double worth_compiling = 1e7;
  for (const LinkBinding& link : study.links()) {
    for (const Helper* helper : link.helpers()) {
      if (link.traffic() > worth_compiling || (backend && helper->model.program()->broker_output))
        prepare({helper->model});
    }
  }
}

ProgressLine::Style progress_style(const World& world, const RunOptions& options) {
  using enum ProgressLine::Style;
  if (!world.is_root() || (options.quiet && !options.progress)) return silent;
  return options.progress || isatty(STDERR_FILENO) != 0 ? live : log;
}

std::vector<RankReport> gather_ranks(const World& world, const RunReport& report,
                                     std::int64_t work) {
  const Traffic& traffic = world.traffic();
  const RankReport mine{std::max(0.0, report.seconds.simulate - traffic.waiting_seconds), traffic,
                        peak_memory_bytes(), work};
  std::vector<RankReport> ranks;
  for (const std::string& bytes :
       world.gather({reinterpret_cast<const char*>(&mine), sizeof mine})) {
    std::ranges::copy(bytes, reinterpret_cast<char*>(&ranks.emplace_back()));
  }
  return ranks;
}

void print_outcome(const Study& study, const RunReport& report,
                   const std::filesystem::path& folder) {
  if (report.stopped_at) {
    std::cout << fmt::format("Stopped at {} of {}, with a checkpoint. Add --resume to go on.\n",
                             format_duration(*report.stopped_at * study.clock().resolution),
                             format_duration(study.clock().end * study.clock().resolution));
    return;
  }
  std::cout << fmt::format(
      "Simulated {} on {} rank{} in {:.2f} s (set-up {:.2f} s, writing {:.2f} s).\n",
      format_duration(study.clock().end * study.clock().resolution), report.ranks.size(),
      report.ranks.size() == 1 ? "" : "s", report.seconds.simulate, report.seconds.setup,
      report.seconds.write);
  for (const CellBinding& binding : study.bindings()) {
    const std::string& name = binding.plan.name;
    if (!binding.recording.empty())
      std::cout << "Trace: " << trace_path(folder, name).string() << '\n';
    if (!binding.totals.empty())
      std::cout << "Totals: " << totals_path(folder, name).string() << '\n';
    if (binding.recorded_traits)
      std::cout << "Agents: " << agents_path(folder, name).string() << '\n';
  }
  if (study.network() && study.network()->is_recorded)
    std::cout << "Events: " << events_path(folder).string() << '\n';
  std::cout << "Report: " << (folder / report_name).string() << '\n';
}

}  // namespace

Ending run_command(const World& world, const RunOptions& options) {
  const std::unique_ptr<Study> study = read_study(world, options);
  std::optional<ResultsFolder> folder;
  double wall_limit = infinity;
  world.together([&] { wall_limit = wall_seconds(options.wall_limit, "--wall-limit"); });
  world.on_root([&] {
    std::vector<std::string> names;
    for (const CellBinding& binding : study->bindings()) names.push_back(binding.plan.name);
    for (const NetworkSpec& network : study->scenario().networks)
      names.push_back(network.part.name);
    folder.emplace(options.folder, names, study->files(), options.overwrite || options.resume);
  });

  RunReport report{
      .scenario = &study->scenario(), .start = study->start(), .warnings = study->warnings()};
  report.inputs = hash_inputs(world, study->files());
  report.is_oversubscribed = world.max(world.sum_on_node(1) > cores_on_node() ? 1 : 0) != 0;
  if (options.resume && has_finished(world, options.folder, report)) {
    if (world.is_root() && !options.quiet)
      std::cout << fmt::format("The run in {} has finished already.\n", options.folder.string());
    return Ending::finished_before;
  }
  prepare_models(world, *study, options, report);
  Simulation simulation(world, *study, options.folder, report);
  const bool resumes =
      options.resume && resume_from_checkpoint(world, options.folder, simulation, report);
  if (options.prints_warnings) print_warnings(world, report.warnings);
  const std::size_t printed = report.warnings.size();

  world.on_root([&] { resumes ? folder->reopen() : folder->open(); });
  try {
    if (!resumes) simulation.start();
    world.traffic() = {};
    ProgressLine progress(study->clock(), progress_style(world, options));
    simulation.run(progress, wall_limit);
  } catch (const SharedError& error) {
    report.error = error.what();
    report.ranks = gather_ranks(world, report, simulation.work());
    world.on_root([&] {
      if (resumes || !folder->restore_earlier_results()) write_report(options.folder, report);
    });
    throw;
  }
  if (options.prints_warnings) print_warnings(world, std::span(report.warnings).subspan(printed));
  report.seconds.setup -= options.began;
  report.ranks = gather_ranks(world, report, simulation.work());
  world.on_root([&] {
    write_report(options.folder, report);
    if (!report.stopped_at) folder->keep_new_results();
    if (!options.quiet) print_outcome(*study, report, options.folder);
  });
  return report.stopped_at ? Ending::stopped : Ending::finished;
}

Ending check_command(const World& world, const RunOptions& options) {
  std::optional<Printout> on_model;
  world.together([&] { on_model = check_model(options); });
  if (on_model) {
    print_warnings(world, on_model->warnings);
    if (world.is_root() && !options.quiet) std::cout << on_model->text;
    return Ending::finished;
  }
  const std::unique_ptr<Study> study = read_study(world, options);
  print_warnings(world, study->warnings());
  std::string verdict = fmt::format("{} is valid.\n", options.scenario.string());
  for (const CellBinding& binding : study->bindings()) {
    // The machine that checks need not be the one that runs, so only the hopeless is refused.
    constexpr double largest_cluster_bytes = 1e13;
    if (bytes_needed(binding) > largest_cluster_bytes) require_memory(world, *study);
    const Grid& grid = binding.plan.setup.grid;
    std::int64_t active = grid.shape.volume();
    if (!binding.maps.empty() || !binding.formulas.empty()) {
      const Partition partition({grid.shape, binding.plan.tile_shape}, world.size(),
                                binding.sharing);
      TileLoader loader(world, binding, partition);
      loader.check(study->empty_patch(binding));
      print_warnings(world, loader.warnings());
      active = world.sum(loader.active_cells());
    }
    verdict += fmt::format("  {}: {} on {} cells, {} of them active, in up to {} of memory\n",
                           binding.plan.name, binding.plan.setup.info->about.name,
                           grid.shape_text(), active, format_bytes(bytes_needed(binding)));
  }
  if (study->network()) {
    world.together([&] { check_routes(*study->network()->plan.top); });
    for (const Part& part : study->network()->plan.top->parts())
      verdict += fmt::format("  {}: {} atomic model(s)\n", part.name, part.count * part.size());
  }
  if (world.is_root() && !options.quiet) std::cout << verdict;
  return Ending::finished;
}

}  // namespace terrane
