#include "launch/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/map_exporter.hpp"
#include "io/results_folder.hpp"
#include "launch/machine.hpp"
#include "launch/memory_budget.hpp"
#include "launch/tile_loader.hpp"

namespace terrane {

struct Simulation::Recorder {
  CellSpace& space;
  std::unique_ptr<TraceWriter> trace;
  Tick every;
  Tick next_frame;
  bool observes;
  MapExporter exporter;

  void export_newest(const World& world, bool finals) const {
    if (exporter.is_idle()) return;
    world.together([&] {
      if (world.is_root()) finals ? exporter.write_finals() : exporter.write_last_frame();
    });
  }
};

Simulation::Simulation(const World& world, const Study& study, RunReport& report)
    : world_(world), study_(study), report_(report) {
  require_memory(world, study.bindings());
  for (const Binding& binding : study.bindings()) load(binding);
}

void Simulation::load(const Binding& binding) {
  Patch patch = study_.empty_patch(binding);
  const Partition partition({patch.grid().shape, binding.plan.tile_shape}, world_.size(),
                            binding.sharing);
  TileLoader loader(world_, binding, partition);
  loader.load(patch);
  std::ranges::copy(loader.warnings(), std::back_inserter(report_.warnings));
  report_.components.push_back({&binding.plan, binding.sharing,
                                binding.model.backend() == Backend::native ? "native" : "reference",
                                std::nullopt});

  CellSpace& space = *spaces_.emplace_back(CellSpace::make(world_, std::move(patch), partition));
  for (const Bound<Series>& series : binding.series) {
    feeds_.push_back(std::make_unique<SeriesFeed>(
        space, study_.timeline(binding, series).changes,
        [&](double value, Time at) { space.set_input(series.slot, value, at); }));
  }
  for (const Bound<RasterStack*>& stack : binding.stacks) {
    feeds_.push_back(std::make_unique<SeriesFeed>(
        space, study_.timeline(stack.source->times(), std::nullopt).changes,
        [&](double slice, Time at) {
          deliver_slice(binding, stack, static_cast<std::size_t>(slice), space, at);
        }));
  }
}

void Simulation::run(const std::filesystem::path& folder, ProgressLine& progress) {
  std::vector<Recorder> recorders;
  for (std::size_t k = 0; k < spaces_.size(); ++k) {
    const Binding& binding = study_.bindings()[k];
    if (binding.recording.empty()) continue;
    CellSpace& space = *spaces_[k];
    const auto is_observed = [&](std::size_t slot) {
      return space.patch().info().variables[slot].traits.observed;
    };
    recorders.push_back(Recorder{
        space,
        std::make_unique<TraceWriter>(world_, trace_path(folder, binding.plan.name), space.patch(),
                                      space.partition(), binding.recording, study_.start()),
        binding.recording.every, binding.recording.frames.empty() ? never : 0,
        std::ranges::any_of(binding.recording.frames, is_observed),
        MapExporter(folder, binding.plan.name, binding.exports)});
  }
  report_.seconds.setup = seconds_since_process_start();
  run_and_record(recorders, progress);
  progress.show_end();

  const Stopwatch writing(report_.seconds.write);
  const Clock& clock = study_.clock();
  world_.together([&] {
    for (const auto& space : spaces_) space->observe(clock.end);
  });
  for (const Recorder& recorder : recorders) {
    recorder.trace->finish(clock.seconds(clock.end));
    recorder.export_newest(world_, true);
  }
  summarize();
}

void Simulation::run_and_record(std::vector<Recorder>& recorders, ProgressLine& progress) {
  constexpr Tick fewest_windows = 200;
  const Clock& clock = study_.clock();
  std::vector<Component*> components;
  for (const auto& space : spaces_) components.push_back(space.get());
  for (const auto& feed : feeds_) components.push_back(feed.get());
  Coordinator coordinator(world_, components, clock.end / fewest_windows);

  for (Tick now = -1; now < clock.end;) {
    now = clock.end;
    for (const Recorder& recorder : recorders) now = std::min(now, recorder.next_frame);
    {
      const Stopwatch simulating(report_.seconds.simulate);
      coordinator.run_through(now, [&](Tick tick) { progress.show(tick); });
      report_.windows = coordinator.windows();
    }
    const Stopwatch writing(report_.seconds.write);
    for (Recorder& recorder : recorders) {
      if (recorder.next_frame != now) continue;
      if (recorder.observes) world_.together([&] { recorder.space.observe(now); });
      recorder.trace->write_frame(clock.seconds(now));
      recorder.export_newest(world_, false);
      recorder.next_frame = std::min(clock.end, Time{now}.after(recorder.every).tick);
    }
  }
}

void Simulation::summarize() {
  for (std::size_t k = 0; k < spaces_.size(); ++k) {
    const CellSummary& summary = report_.components[k].summary.emplace(spaces_[k]->summarize());
    std::ranges::copy(summary.warnings, std::back_inserter(report_.warnings));
    if (summary.lookahead != 0 || report_.windows == 0) continue;
    const CellPlan& plan = spaces_[k]->patch().plan();
    const auto events =
        static_cast<double>(summary.transitions.internal + summary.transitions.external);
    report_.warnings.push_back(plan.setup.where.say(
        fmt::format("note: '{}' has no lookahead, so its ranks meet at every instant ({:.1f} "
                    "events per window); "
                    "a transport delay above 0 lets them work apart",
                    plan.name, events / static_cast<double>(report_.windows))));
  }
}

}  // namespace terrane
