#include "launch/simulation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/agent_site.hpp"
#include "launch/machine.hpp"
#include "launch/memory_budget.hpp"
#include "launch/tile_loader.hpp"

namespace terrane {

Simulation::Simulation(const World& world, const Study& study, RunReport& report)
    : world_(world), study_(study), report_(report) {
  require_memory(world, study);
  for (const Binding& binding : study.bindings()) load(binding);
  for (const LinkBinding& link : study.links()) {
    links_.push_back(link.start(world, *spaces_[link.spec().from.component],
                                *spaces_[link.spec().to.component]));
  }
  if (study.network()) network_.emplace(world, study, spaces_, report);
}

void Simulation::load(const Binding& binding) {
  Patch patch = study_.empty_patch(binding);
  if (patch.info().has_agents) {
    // A step holds them up to three times over.
    const auto bytes_each =
        static_cast<double>(3 * sizeof(Word) * (agent_head_words + patch.info().agent.size()));
    const double room =
        std::min(free_memory_on_node() / world_.sum_on_node(1), memory_limit_of_process());
    patch.limit_agents(world_.min(static_cast<std::int64_t>(std::min(room / bytes_each, 0x1p31))));
  }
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
    recorders.emplace_back(world_, study_.bindings()[k], *spaces_[k], study_.clock(), folder,
                           study_.start());
  }
  if (network_) network_->open_trace(folder);
  report_.seconds.setup = seconds_since_process_start();
  run_and_record(recorders, progress);
  progress.show_end();

  const Stopwatch writing(report_.seconds.write);
  const Clock& clock = study_.clock();
  world_.together([&] {
    for (const auto& space : spaces_) space->observe(clock.end);
  });
  for (Recorder& recorder : recorders) recorder.finish();
  if (network_) network_->write_trace(never, true);
  summarize();
}

void Simulation::run_and_record(std::vector<Recorder>& recorders, ProgressLine& progress) {
  constexpr Tick fewest_windows = 200;
  const Clock& clock = study_.clock();
  std::vector<Component*> components;
  for (const auto& space : spaces_) components.push_back(space.get());
  for (const auto& link : links_) components.push_back(link.get());
  if (network_) std::ranges::copy(network_->components(), std::back_inserter(components));
  for (const auto& feed : feeds_) components.push_back(feed.get());
  Coordinator coordinator(world_, components, clock.end / fewest_windows);

  for (Tick now = -1; now < clock.end;) {
    now = clock.end;
    for (const Recorder& recorder : recorders) now = std::min(now, recorder.next_frame());
    double writing_events = 0;
    {
      const Stopwatch simulating(report_.seconds.simulate);
      coordinator.run_through(now == clock.end && !clock.includes_end ? now - 1 : now,
                              [&](Tick tick) {
                                progress.show(tick);
                                if (!study_.network() || !study_.network()->is_recorded) return;
                                const Stopwatch writing(writing_events);
                                network_->write_trace(tick, false);
                              });
      report_.windows = coordinator.windows();
    }
    report_.seconds.simulate -= writing_events;
    report_.seconds.write += writing_events;
    const Stopwatch writing(report_.seconds.write);
    for (Recorder& recorder : recorders) {
      if (recorder.next_frame() == now) recorder.write_frame();
    }
  }
}

void Simulation::summarize() {
  if (network_) network_->summarize();
  for (std::size_t k = 0; k < links_.size(); ++k) {
    report_.links.push_back({&study_.links()[k].spec(), links_[k]->summarize(study_.clock().end)});
  }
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
