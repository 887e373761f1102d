#include "launch/run/simulation.hpp"

#include <algorithm>

#include "launch/run/checkpoints.hpp"
#include "launch/system/machine.hpp"
#include "launch/system/signals.hpp"

namespace terrane {
namespace {

constexpr std::uint64_t pause_to_stop = 1;
constexpr std::uint64_t pause_to_checkpoint = 2;
constexpr std::uint64_t pause_to_balance = 4;
constexpr std::uint64_t pause_to_write_events = 8;

Tick multiple_after(Tick tick, Tick period) {
  return period == never ? never : (std::max<Tick>(tick, 0) / period + 1) * period;
}

}  // namespace

Simulation::Simulation(const World& world, const Study& study, std::filesystem::path folder,
                       RunReport& report)
    : world_(world),
      study_(study),
      folder_(std::move(folder)),
      report_(report),
      assembly_(world, study, report),
      balancer_(world, study) {}

bool Simulation::open_results(RankSnapshot* from) {
  const auto mark = [&]<class Mark>(const std::string& name, Mark stored) {
    if (from == nullptr) return std::optional<Mark>();
    from->open_section("results");
    from->value(name, stored);
    return std::optional(stored);
  };
  bool is_whole = true;
  for (const auto& space : assembly_.spaces()) {
    const CellBinding& binding = study_.bindings()[recorders_.size()];
    recorders_.emplace_back(world_, binding, *space, study_.clock(), folder_, study_.start());
    is_whole =
        is_whole && recorders_.back().open(mark("of " + binding.plan.name, Recorder::Mark{}));
  }
  NetworkRun* network = assembly_.network();
  if (is_whole && (network == nullptr || network->open_trace(folder_, mark("events", FileMark{}))))
    return true;
  recorders_.clear();
  if (network != nullptr) network->close_trace();
  return false;
}

void Simulation::start() { open_results(nullptr); }

bool Simulation::resume(CheckpointFile& checkpoint) {
  SnapshotRestorer snapshot(world_, checkpoint.tick(), checkpoint);
  if (!open_results(&snapshot)) return false;
  assembly_.keep(snapshot);
  report_.resumed_from = kept_ = now_ = checkpoint.tick();
  prune_checkpoints(world_, folder_, now_);
  return true;
}

/// It comes before the frames of its tick, of which the last depends on where the run ends.
void Simulation::checkpoint() {
  const Stopwatch writing(report_.seconds.write);
  const Stopwatch keeping(report_.checkpoints.seconds);
  SnapshotSaver snapshot(world_, now_);
  snapshot.open_section("results");
  for (std::size_t k = 0; k < recorders_.size(); ++k) {
    Recorder::Mark mark = recorders_[k].mark();
    snapshot.value("of " + study_.bindings()[k].plan.name, mark);
  }
  if (NetworkRun* network = assembly_.network()) {
    network->write_trace();
    FileMark mark = network->mark();
    snapshot.value("events", mark);
  }
  assembly_.keep(snapshot);
  report_.checkpoints.bytes +=
      write_checkpoint(world_, checkpoint_path(folder_, now_), snapshot, identity_of(report_));
  ++report_.checkpoints.count;
  prune_checkpoints(world_, folder_, now_);
  kept_ = now_;
  kept_at_ = std::chrono::steady_clock::now();
}

void Simulation::balance(Coordinator& coordinator, bool at_any_cost) {
  const Stopwatch simulating(report_.seconds.simulate);
  std::vector<Partition> partitions = balancer_.plan(assembly_.spaces(), now_, at_any_cost);
  if (partitions.empty()) return;
  assembly_.move_to(std::move(partitions), now_);
  coordinator.replace(assembly_.components());
  for (std::size_t k = 0; k < recorders_.size(); ++k) recorders_[k].follow(*assembly_.spaces()[k]);
  balancer_.note_cost(assembly_.building_seconds());
  ++report_.rebalances;
}

Tick Simulation::next_pause() const {
  const Scenario& scenario = study_.scenario();
  Tick pause = std::min({scenario.clock.end, multiple_after(now_, scenario.checkpoint_every),
                         multiple_after(now_, scenario.balance_every)});
  for (const Recorder& recorder : recorders_) pause = std::min(pause, recorder.next_frame());
  return pause;
}

void Simulation::advance(Coordinator& coordinator, ProgressLine& progress, double wall_limit) {
  using Seconds = std::chrono::duration<double>;
  const Clock& clock = study_.clock();
  NetworkRun* network = assembly_.network();
  const auto pause_requests = [&, began = std::chrono::steady_clock::now(),
                               age = wall_limit < infinity ? seconds_since_process_start() : 0] {
    const auto time = std::chrono::steady_clock::now();
    return (is_asked_to_stop() || age + Seconds(time - began).count() >= wall_limit ? pause_to_stop
                                                                                    : 0) |
           (Seconds(time - kept_at_).count() >= study_.scenario().checkpoint_wall_seconds
                ? pause_to_checkpoint
                : 0) |
           (balancer_.is_due() ? pause_to_balance : 0) |
           (network != nullptr && network->has_many_rows() ? pause_to_write_events : 0);
  };
  const auto show = [&](Tick tick) { progress.show(tick); };
  const Tick pause = next_pause();
  const Tick last = pause == clock.end && !clock.includes_end ? pause - 1 : pause;
  {
    const Stopwatch simulating(report_.seconds.simulate);
    const Tick reached = coordinator.run_through(last, show, pause_requests);
    now_ = reached == last ? pause : reached;
  }
  if ((coordinator.pause_requests() & pause_to_write_events) != 0) {
    const Stopwatch writing(report_.seconds.write);
    network->write_trace();
  }
  report_.windows = coordinator.windows();
  report_.reductions = coordinator.reductions();
  report_.critical_path = coordinator.critical_path();
  work_ = coordinator.own_work();
}

void Simulation::run(ProgressLine& progress, double wall_limit) {
  constexpr Tick fewest_windows = 200;
  const Scenario& scenario = study_.scenario();
  const Clock& clock = scenario.clock;
  Coordinator coordinator(world_, assembly_.components(), clock.end / fewest_windows);
  balancer_.note_cost(3 * assembly_.building_seconds());
  report_.seconds.setup = seconds_since_process_start();
  kept_at_ = std::chrono::steady_clock::now();
  for (bool has_ended = false; !has_ended;) {
    const Tick before = now_;
    advance(coordinator, progress, wall_limit);
    has_ended = now_ == clock.end;
    // A run that stops has always come further, so that resuming it again and again gets to the
    // end.
    const bool stops =
        (coordinator.pause_requests() & pause_to_stop) != 0 && !has_ended && now_ > before;
    const bool is_due =
        now_ > kept_ && (now_ % scenario.checkpoint_every == 0 ||
                         ((coordinator.pause_requests() & pause_to_checkpoint) != 0 && !has_ended));
    if (stops || (is_due && (clock.includes_end || !has_ended))) checkpoint();
    if (stops) {
      report_.stopped_at = now_;
      return;
    }
    for (Recorder& recorder : recorders_) {
      const Stopwatch writing(report_.seconds.write);
      if (recorder.next_frame() == now_) recorder.write_frame();
    }
    const bool must_balance = now_ > 0 && now_ % scenario.balance_every == 0;
    if (!has_ended && (must_balance || (coordinator.pause_requests() & pause_to_balance) != 0))
      balance(coordinator, must_balance);
  }
  progress.show_end();
  finish();
}

void Simulation::finish() {
  const Stopwatch writing(report_.seconds.write);
  world_.together([&] {
    for (const auto& space : assembly_.spaces()) space->observe(now_);
  });
  for (Recorder& recorder : recorders_) recorder.finish();
  if (NetworkRun* network = assembly_.network()) {
    network->write_trace();
    network->close_trace();
  }
  assembly_.summarize();
}

}  // namespace terrane
