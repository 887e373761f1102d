#include "comm/coordinator.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include "comm/held_error.hpp"

namespace terrane {

/// What the one reduction of a round carries.
struct Coordinator::Outlook {
  Time next_event = Time::infinity();
  Time earliest_send = Time::infinity();
  std::int64_t failed = 0;
  std::uint64_t wishes = 0;
  // Of the last window.
  std::int64_t work = 0;
  double seconds = 0;

  void include(const Outlook& other) {
    next_event = std::min(next_event, other.next_event);
    earliest_send = std::min(earliest_send, other.earliest_send);
    failed |= other.failed;
    wishes |= other.wishes;
    work = std::max(work, other.work);
    seconds = std::max(seconds, other.seconds);
  }
};

Coordinator::Coordinator(World world, std::vector<Component*> components, Tick longest_window)
    : world_(std::move(world)),
      components_(std::move(components)),
      longest_window_(std::max<Tick>(1, longest_window)),
      window_limit_(longest_window_ == last_tick ? last_tick
                                                 : std::max<Tick>(1, longest_window_ >> 10)),
      counted_work_(work()) {
  MPI_Type_contiguous(sizeof(Outlook) / sizeof(std::int64_t), MPI_INT64_T, &outlook_type_);
  MPI_Type_commit(&outlook_type_);
  const auto combine = [](void* from, void* into, int* count, MPI_Datatype* /*type*/) {
    for (int k = 0; k < *count; ++k) {
      static_cast<Outlook*>(into)[k].include(static_cast<const Outlook*>(from)[k]);
    }
  };
  MPI_Op_create(combine, /*commute=*/1, &earliest_);
}

Coordinator::~Coordinator() {
  MPI_Op_free(&earliest_);
  MPI_Type_free(&outlook_type_);
}

void Coordinator::replace(std::vector<Component*> components) {
  components_ = std::move(components);
  counted_work_ = work();
}

std::int64_t Coordinator::work() const {
  std::int64_t sum = 0;
  for (const Component* component : components_) sum += component->work();
  return sum;
}

Coordinator::Outlook Coordinator::agree(const Wishes& wishes) {
  Outlook outlook;
  outlook.failed = error_ ? 1 : 0;
  outlook.wishes = wishes ? wishes() : 0;
  outlook.work = work() - counted_work_;
  outlook.seconds = std::exchange(window_seconds_, 0);
  counted_work_ += outlook.work;
  own_work_ += outlook.work;
  for (const Component* component : components_) {
    outlook.include({component->next_event(), component->earliest_send(), 0});
  }
  if (world_.size() > 1) {
    const Stopwatch waiting(world_.traffic().waiting_seconds);
    MPI_Allreduce(MPI_IN_PLACE, &outlook, 1, outlook_type_, earliest_, world_.communicator());
  }
  if (outlook.failed != 0) world_.throw_first(error_);
  wishes_ |= outlook.wishes;
  critical_path_ += outlook.work;
  constexpr double slow_seconds = 0.5;
  if (outlook.seconds > slow_seconds) window_limit_ = std::max<Tick>(1, window_limit_ / 2);
  if (outlook.seconds < slow_seconds / 4)
    window_limit_ = std::min(longest_window_, 2 * window_limit_);
  return outlook;
}

/// A rank that fails plays out the round, so that no other is left waiting for it.
void Coordinator::run_window(Time bound) {
  const Stopwatch timing(window_seconds_);
  HeldError error;
  for (Component* component : components_) error.attempt([&] { component->advance(bound); });
  for (Component* component : components_) error.attempt([&] { component->exchange(bound); });
  error_ = error.get();
  ++windows_;
}

Tick Coordinator::run_through(Tick tick, const Progress& progress, const Wishes& wishes) {
  // Short of the next tick, so that nothing due then is handed over yet.
  Time stop{tick, never};
  wishes_ = 0;
  for (Outlook outlook = agree(wishes); outlook.next_event < stop; outlook = agree(wishes)) {
    if (wishes_ != 0) stop.tick = outlook.next_event.tick;
    if (progress) progress(outlook.next_event.tick);
    Tick limit = window_limit_;
    for (const Component* component : components_)
      limit = std::max(limit, component->shortest_window());
    run_window(std::min({outlook.earliest_send, outlook.next_event.after(limit), stop}));
  }
  return stop.tick;
}

}  // namespace terrane
