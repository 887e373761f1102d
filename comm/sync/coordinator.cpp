#include "comm/sync/coordinator.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "comm/mpi/channel.hpp"

namespace terrane {

/// What the one reduction of a round carries.
struct Coordinator::Outlook {
  Time next_event = Time::infinity();
  Time earliest_send = Time::infinity();
  // Of the components that have a steady lookahead, and of the others.
  Tick lookahead = never;
  Time earliest_other_send = Time::infinity();
  std::int64_t has_costly_mail = 0;
  std::int64_t failed = 0;
  std::uint64_t wishes = 0;
  std::uint64_t news = 0;  ///< A bit for each waiting component.
  // Of the last round.
  WorkByWindow work{};
  double seconds = 0;

  void include(const Outlook& other) {
    next_event = std::min(next_event, other.next_event);
    earliest_send = std::min(earliest_send, other.earliest_send);
    lookahead = std::min(lookahead, other.lookahead);
    earliest_other_send = std::min(earliest_other_send, other.earliest_other_send);
    has_costly_mail |= other.has_costly_mail;
    failed |= other.failed;
    wishes |= other.wishes;
    news |= other.news;
    for (std::size_t k = 0; k < work.size(); ++k) work[k] = std::max(work[k], other.work[k]);
    seconds = std::max(seconds, other.seconds);
  }
};

Coordinator::Coordinator(World world, std::vector<Component*> components, Tick longest_window)
    : world_(std::move(world)),
      longest_window_(std::max<Tick>(1, longest_window)),
      window_limit_(longest_window_ == last_tick ? last_tick
                                                 : std::max<Tick>(1, longest_window_ >> 10)) {
  replace(std::move(components));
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
  using enum Component::Turn;
  components_ = std::move(components);
  prompt_.clear();
  later_.clear();
  for (Component* component : components_) {
    const Component::Turn turn = component->turn();
    const bool is_prompt = turn == at_once || (turn == in_order && later_.empty());
    (is_prompt ? prompt_ : later_).push_back(component);
  }
  served_ = later_.size();
  counted_work_ = work();
}

std::int64_t Coordinator::work() const {
  std::int64_t sum = 0;
  for (const Component* component : components_) sum += component->work();
  return sum;
}

std::span<Component* const> Coordinator::waiting() const {
  constexpr std::size_t news_bits = 64;
  return std::span(later_).subspan(served_, std::min(news_bits, later_.size() - served_));
}

void Coordinator::reduce(Outlook& outlook, std::span<Component* const> waiting) {
  MPI_Comm ranks = world_.communicator();
  if (std::ranges::count(waiting, Component::Turn::addressed, &Component::turn) == 0) {
    const Stopwatch waited(world_.traffic().waiting_seconds);
    MPI_Allreduce(MPI_IN_PLACE, &outlook, 1, outlook_type_, earliest_, ranks);
    return;
  }
  std::vector<Call> calls;
  for (int topic = 0; topic < std::ssize(waiting); ++topic) {
    for (const int rank : waiting[topic]->addressees()) calls.push_back({rank, topic});
  }
  const auto start = [&](MPI_Request* request) {
    MPI_Iallreduce(MPI_IN_PLACE, &outlook, 1, outlook_type_, earliest_, ranks, request);
  };
  parity_ = !parity_;
  for (const Call& call : swap_calls(world_, calls, parity_, start))
    waiting[call.topic]->expect(call.rank);
}

Coordinator::Outlook Coordinator::agree(const Wishes& wishes) {
  Outlook outlook;
  outlook.failed = error_ ? 1 : 0;
  outlook.wishes = wishes ? wishes() : 0;
  outlook.work = std::exchange(work_by_window_, {});
  outlook.seconds = window_seconds_;
  for (const Component* component : components_) {
    const Time send = component->earliest_send();
    outlook.next_event = std::min(outlook.next_event, component->next_event());
    outlook.earliest_send = std::min(outlook.earliest_send, send);
    if (!component->has_cheap_mail()) outlook.has_costly_mail = 1;
    if (const std::optional<Tick> lookahead = component->steady_lookahead()) {
      outlook.lookahead = std::min(outlook.lookahead, *lookahead);
    } else {
      outlook.earliest_other_send = std::min(outlook.earliest_other_send, send);
    }
  }
  const std::span<Component* const> next = waiting();
  for (std::size_t k = 0; k < next.size(); ++k)
    outlook.news |= std::uint64_t{next[k]->has_news(reached_)} << k;
  if (world_.size() > 1) reduce(outlook, next);
  if (outlook.failed != 0) world_.throw_first(error_);
  wishes_ |= outlook.wishes;
  critical_path_ += std::reduce(outlook.work.begin(), outlook.work.end());
  ++reductions_;
  return outlook;
}

/// Only a reduction can skip idle time, so a round grows only for as long as there is little of it.
void Coordinator::plan_windows(const Outlook& outlook) {
  const bool is_dense = later_.empty() && outlook.lookahead > 0 && outlook.lookahead != never &&
                        outlook.next_event.tick - reached_.tick <= outlook.lookahead / 8;
  planned_windows_ = is_dense ? std::min(most_windows, 4 * planned_windows_) : 1;
  // With fewer transitions, a second message costs more than the waiting that it saves.
  const std::int64_t least_work = outlook.has_costly_mail != 0 ? 4000 : 400;
  runs_halves_ = is_dense && outlook.lookahead > 1 && outlook.work[0] >= least_work;
}

/// A rank that fails plays out the round, so that no other is left waiting for it.
void Coordinator::run_until(Time bound, bool may_be_late, HeldError& error) {
  reached_ = bound;
  for (Component* component : components_) error.attempt([&] { component->advance(bound); });
  for (Component* component : prompt_)
    error.attempt(
        [&] { may_be_late ? component->exchange_late(bound) : component->exchange(bound); });
}

void Coordinator::run_windows(const Outlook& outlook, Time stop) {
  const Stopwatch timing(window_seconds_);
  plan_windows(outlook);
  stop = std::min(stop, outlook.earliest_other_send);
  const std::size_t parts = runs_halves_ ? 2 : 1;
  const Tick step = runs_halves_ ? outlook.lookahead / 2 : outlook.lookahead;
  HeldError error;
  Time bound = runs_halves_ ? outlook.next_event.after(step) : outlook.earliest_send;
  for (std::size_t part = 1;; ++part, bound = reached_.after(step)) {
    const bool is_last = bound >= stop || part == parts * planned_windows_;
    run_until(std::min(bound, stop), runs_halves_ && !is_last, error);
    if (is_last || part % parts == 0) {
      const std::int64_t before = std::exchange(counted_work_, work());
      own_work_ += work_by_window_[(part - 1) / parts] = counted_work_ - before;
      ++windows_;
    }
    if (is_last) break;
  }
  error_ = error.get();
  served_ = 0;
}

/// What is handed over after a reduction outdates it, and so makes a round of its own.
Coordinator::Outlook Coordinator::finish_round(const Wishes& wishes) {
  Outlook outlook = agree(wishes);
  for (; outlook.news != 0 || served_ + waiting().size() < later_.size(); outlook = agree(wishes)) {
    const Stopwatch timing(window_seconds_);
    const std::span<Component* const> next = waiting();
    HeldError error;
    for (std::size_t k = 0; k < next.size(); ++k) {
      if ((outlook.news >> k & 1) != 0) error.attempt([&] { next[k]->exchange(reached_); });
    }
    error_ = error.get();
    served_ += next.size();
    ++windows_;
  }
  served_ = later_.size();
  window_seconds_ = 0;
  constexpr double slow_seconds = 0.5;
  if (outlook.seconds > slow_seconds) window_limit_ = std::max<Tick>(1, window_limit_ / 2);
  if (outlook.seconds < slow_seconds / 4)
    window_limit_ = std::min(longest_window_, 2 * window_limit_);
  return outlook;
}

Tick Coordinator::run_through(Tick tick, const Progress& progress, const Wishes& wishes) {
  // Short of the next tick, so that nothing due then is handed over yet.
  Time stop{tick, never};
  wishes_ = 0;
  for (Outlook outlook = agree(wishes); outlook.next_event < stop; outlook = finish_round(wishes)) {
    if (wishes_ != 0) stop.tick = outlook.next_event.tick;
    if (progress) progress(outlook.next_event.tick);
    Tick limit = window_limit_;
    for (const Component* component : components_)
      limit = std::max(limit, component->shortest_window());
    run_windows(outlook, std::min(outlook.next_event.after(limit), stop));
  }
  return stop.tick;
}

}  // namespace terrane
