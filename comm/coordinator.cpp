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

  void include(const Outlook& other) {
    next_event = std::min(next_event, other.next_event);
    earliest_send = std::min(earliest_send, other.earliest_send);
    failed |= other.failed;
  }
};

Coordinator::Coordinator(World world, std::vector<Component*> components, Tick longest_window)
    : world_(std::move(world)),
      components_(std::move(components)),
      longest_window_(std::max<Tick>(1, longest_window)) {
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

Coordinator::Outlook Coordinator::agree() {
  Outlook outlook;
  outlook.failed = error_ ? 1 : 0;
  for (const Component* component : components_) {
    outlook.include({component->next_event(), component->earliest_send(), 0});
  }
  if (world_.size() > 1) {
    const Stopwatch waiting(world_.traffic().waiting_seconds);
    MPI_Allreduce(MPI_IN_PLACE, &outlook, 1, outlook_type_, earliest_, world_.communicator());
  }
  if (outlook.failed != 0) world_.throw_first(error_);
  return outlook;
}

/// A rank that fails plays out the round, so that no other is left waiting for it.
void Coordinator::run_window(Time bound) {
  HeldError error;
  for (Component* component : components_) error.attempt([&] { component->advance(bound); });
  for (Component* component : components_) error.attempt([&] { component->exchange(bound); });
  error_ = error.get();
  ++windows_;
}

void Coordinator::run_through(Tick tick, const Progress& progress) {
  // Short of the next tick, so that nothing due then is handed over yet.
  const Time stop{tick, never};
  for (Outlook outlook = agree(); outlook.next_event < stop; outlook = agree()) {
    if (progress) progress(outlook.next_event.tick);
    run_window(std::min({outlook.earliest_send, outlook.next_event.after(longest_window_), stop}));
  }
}

}  // namespace terrane
