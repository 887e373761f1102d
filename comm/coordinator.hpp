#pragma once

#include <cstdint>
#include <exception>
#include <functional>
#include <vector>

#include "comm/world.hpp"
#include "core/component.hpp"

namespace terrane {

/// The conservative window protocol. In each round the ranks agree on the earliest time at which
/// anything could reach another rank or component, run all events before it, and exchange what they
/// sent. Nothing is ever rolled back.
class Coordinator {
 public:
  /// Called before each window with the time of its first event.
  using Progress = std::function<void(Tick)>;

  /// No window is longer than `longest_window`, so that progress is seen even without borders.
  Coordinator(World world, std::vector<Component*> components, Tick longest_window = last_tick);
  Coordinator(const Coordinator&) = delete;
  ~Coordinator();

  /// Runs every event at or before `tick`. Collective; throws SharedError if any rank fails.
  void run_through(Tick tick, const Progress& progress = {});

  std::int64_t windows() const { return windows_; }

 private:
  struct Outlook;

  Outlook agree();
  void run_window(Time bound);

  World world_;
  std::vector<Component*> components_;
  Tick longest_window_;
  MPI_Datatype outlook_type_ = MPI_DATATYPE_NULL;
  MPI_Op earliest_ = MPI_OP_NULL;
  std::exception_ptr error_;
  std::int64_t windows_ = 0;
};

}  // namespace terrane
