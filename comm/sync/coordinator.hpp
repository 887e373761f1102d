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

/// The conservative window protocol. In each round the ranks agree on the earliest time at which
/// anything could reach another rank or component, run all events before it, and exchange what they
/// sent. Nothing is ever rolled back. A round has one collective operation, which is that
/// agreement. Where events are dense and the lookahead is steady, it settles several windows at
/// once. Busy ones run in halves, and the mail of each half travels during the next.
class Coordinator {
 public:
  /// Called before each window with the time of its first event.
  using Progress = std::function<void(Tick)>;

  /// Is asked in each round. Any bit that it sets on any rank ends `run_through` at the next whole
  /// tick.
  using Wishes = std::function<std::uint64_t()>;

  /// No window is longer than `longest_window`, so that progress is seen even without borders.
  Coordinator(World world, std::vector<Component*> components, Tick longest_window = last_tick);
  Coordinator(const Coordinator&) = delete;
  ~Coordinator();

  void replace(std::vector<Component*> components);
  /// Runs every event at or before the tick that it returns, which is `tick` unless there is a
  /// wish. Collective; throws SharedError if any rank fails.
  Tick run_through(Tick tick, const Progress& progress = {}, const Wishes& wishes = {});
  /// Those of all ranks, during the last `run_through`.
  std::uint64_t wishes() const { return wishes_; }

  /// A round that only hands over what some ranks had counts as one.
  std::int64_t windows() const { return windows_; }
  std::int64_t reductions() const { return reductions_; }
  /// The transitions of the busiest rank, summed over the windows.
  std::int64_t critical_path() const { return critical_path_; }
  std::int64_t own_work() const { return own_work_; }

 private:
  struct Outlook;
  static constexpr std::size_t most_windows = 32;  ///< In a round.
  using WorkByWindow = std::array<std::int64_t, most_windows>;

  Outlook agree(const Wishes& wishes);
  void reduce(Outlook& outlook, std::span<Component* const> waiting);
  Outlook finish_round(const Wishes& wishes);
  /// Those whose turn to exchange comes after the next reduction.
  std::span<Component* const> waiting() const;
  std::int64_t work() const;
  void plan_windows(const Outlook& outlook);
  void run_until(Time bound, bool may_be_late, HeldError& error);
  void run_windows(const Outlook& outlook, Time stop);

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
  /// It follows the wall time of windows, so that a wish is heard soon.
  Tick window_limit_;
  double window_seconds_ = 0;
  MPI_Datatype outlook_type_ = MPI_DATATYPE_NULL;
  MPI_Op earliest_ = MPI_OP_NULL;
  std::exception_ptr error_;
  std::int64_t windows_ = 0;
  std::int64_t reductions_ = 0;
  WorkByWindow work_by_window_{};
  std::uint64_t wishes_ = 0;
  std::int64_t counted_work_ = 0;
  std::int64_t own_work_ = 0;
  std::int64_t critical_path_ = 0;
};

}  // namespace terrane
