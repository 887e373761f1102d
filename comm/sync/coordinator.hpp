#pragma once

#include <array>
#include <cstdint>
#include <exception>
#include <functional>
#include <span>
#include <vector>

#include "comm/mpi/deferred_error.hpp"
#include "comm/mpi/world.hpp"
#include "core/base/component.hpp"

namespace terrane {

/// The conservative protocol that keeps all components on all ranks on one clock. It is a
/// synchronous window protocol, like Nicol's YAWNS.
///
/// In each round, one reduction finds the earliest time at which anything could reach another rank
/// or another component. No event before that time can depend on a message that is still to be
/// sent, so all ranks run those events without talking, and then exchange what they sent. Nothing
/// is ever rolled back, and idle time is skipped, since the reduction also finds the next event.
///
/// That reduction is a round's only collective operation. It also carries errors, requests to
/// pause, and a bit for each component that has something to hand over. See `run_windows` for how
/// one round covers several windows.
class Coordinator {
 public:
  /// Called before each window with the time of its first event.
  using Progress = std::function<void(Tick)>;

  /// Is asked in each round. Any bit that it sets on any rank ends `run_through` at the next whole
  /// tick.
  using PauseRequests = std::function<std::uint64_t()>;

  /// No window is longer than `longest_window`, so that progress is seen even without borders.
  Coordinator(World world, std::vector<Component*> components, Tick longest_window = last_tick);
  Coordinator(const Coordinator&) = delete;
  ~Coordinator();

  void replace(std::vector<Component*> components);
  /// Runs every event at or before the tick that it returns, which is `tick` unless a pause is
  /// requested. Collective; throws SharedError if any rank fails.
  Tick run_through(Tick tick, const Progress& progress = {},
                   const PauseRequests& pause_requests = {});
  /// Those of all ranks, during the last `run_through`.
  std::uint64_t pause_requests() const { return pause_requests_; }

  /// A round that only hands over what some ranks had counts as one.
  std::int64_t windows() const { return windows_; }
  std::int64_t reductions() const { return reductions_; }
  /// The transitions of the busiest rank, summed over the windows.
  std::int64_t critical_path() const { return critical_path_; }
  std::int64_t own_work() const { return own_work_; }

 private:
  struct RoundSummary;
  static constexpr std::size_t most_windows = 32;  ///< In a round.
  using WorkByWindow = std::array<std::int64_t, most_windows>;

  RoundSummary reduce_round(const PauseRequests& pause_requests);
  void reduce(RoundSummary& summary, std::span<Component* const> waiting);
  RoundSummary finish_round(const PauseRequests& pause_requests);
  /// Those whose turn to exchange comes after the next reduction.
  std::span<Component* const> waiting() const;
  std::int64_t work() const;
  void plan_windows(const RoundSummary& summary);
  void run_until(Time bound, bool may_be_late, DeferredError& error);
  void run_windows(const RoundSummary& summary, Time stop);

  World world_;
  std::vector<Component*> components_;
  /// Those that exchange right after a window, and those that wait for the reduction.
  std::vector<Component*> prompt_;
  std::vector<Component*> later_;
  std::size_t served_ = 0;  ///< Of the later ones, since the last window.
  Time reached_;
  bool parity_ = false;
  std::size_t planned_windows_ = 1;
  bool runs_halves_ = false;
  Tick longest_window_;
  /// It follows the wall time of windows, so that a request to pause is heard soon.
  Tick window_limit_;
  double window_seconds_ = 0;
  MPI_Datatype summary_type_ = MPI_DATATYPE_NULL;
  MPI_Op earliest_ = MPI_OP_NULL;
  std::exception_ptr error_;
  std::int64_t windows_ = 0;
  std::int64_t reductions_ = 0;
  WorkByWindow work_by_window_{};
  std::uint64_t pause_requests_ = 0;
  std::int64_t counted_work_ = 0;
  std::int64_t own_work_ = 0;
  std::int64_t critical_path_ = 0;
};

}  // namespace terrane
