#include "launch/run/resumption.hpp"

#include <fmt/format.h>

#include "launch/run/checkpoints.hpp"

namespace terrane {
namespace {

void require_same_run(const std::string& earlier, const std::filesystem::path& folder,
                      const RunReport& report) {
  if (const std::optional<std::string> change = change_between(earlier, identity_of(report))) {
    throw InputError(
        Location{report.scenario->file.string()},
        fmt::format(
            "the run in {} cannot go on, because {}; undo that, or start again with --overwrite",
            folder.string(), *change));
  }
}

}  // namespace

bool has_finished(const World& world, const std::filesystem::path& folder,
                  const RunReport& report) {
  bool is_finished = false;
  world.on_root([&] {
    StoredRun earlier;
    try {
      earlier = read_report(folder);
    } catch (const InputError&) {
      // The checkpoints know as much.
      return;
    }
    if (earlier.status != "finished") return;
    require_same_run(earlier.identity, folder, report);
    if (earlier.end > report.scenario->clock.end)
      throw InputError(Location{folder.string()},
                       "the run here has finished at a later time.end; to cut it short, start "
                       "again with --overwrite");
    is_finished = earlier.end == report.scenario->clock.end;
  });
  return world.max(is_finished ? 1 : 0) != 0;
}

bool resume_from_checkpoint(const World& world, const std::filesystem::path& folder,
                            Simulation& simulation, RunReport& report) {
  const Clock& clock = report.scenario->clock;
  const std::vector<Tick> ticks = list_checkpoints(world, folder);
  for (const Tick tick : ticks) {
    const Location where{checkpoint_path(folder, tick).string()};
    const char* instead = tick == ticks.back() ? "starting again from the beginning"
                                               : "trying the checkpoint before it";
    std::optional<CheckpointFile> checkpoint;
    try {
      checkpoint.emplace(world, where.file);
    } catch (const SharedError& error) {
      if (error.bad_input) throw;
      report.warnings.push_back(where.say(
          fmt::format("warning: this checkpoint is damaged ({}); {}", error.what(), instead)));
      continue;
    }
    world.together([&] {
      require_same_run(checkpoint->identity(), folder, report);
      if (checkpoint->tick() > clock.end - (clock.includes_end ? 0 : 1))
        throw InputError(
            where,
            fmt::format("the run has come to {} already, which is after time.end; give a later one",
                        format_duration(checkpoint->tick() * clock.resolution)));
    });
    if (simulation.resume(*checkpoint)) return true;
    report.warnings.push_back(where.say(fmt::format(
        "warning: the results up to this checkpoint are damaged or gone; {}", instead)));
  }
  return false;
}

}  // namespace terrane
