#include "comm/coordinator.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "comm/courier.hpp"
#include "comm/held_error.hpp"

namespace terrane {

/// What the one reduction of a round carries.
struct Coordinator::Outlook {
  Time next_event = Time::infinity();
  Time earliest_send = Time::infinity();
  // Of the components that have a steady lookahead, and of the others.
  Tick lookahead = never;
  Time earliest_other_send = Time::infinity();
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

/// A rank that fails plays out the round, so that no other is left waiting for it.
void Coordinator::run_windows(const Outlook& outlook, Time stop) {
  const Stopwatch timing(window_seconds_);
  // Only a reduction can skip idle time, so further windows pay only if there is little of it.
  const bool is_dense = later_.empty() && outlook.lookahead > 0 && outlook.lookahead != never &&
                        outlook.next_event.tick - reached_.tick <= outlook.lookahead / 8;
  stop = std::min(stop, outlook.earliest_other_send);
  HeldError error;
  reached_ = std::min(stop, outlook.earliest_send);
  for (std::size_t window = 0;; reached_ = std::min(stop, reached_.after(outlook.lookahead))) {
    for (Component* component : components_) error.attempt([&] { component->advance(reached_); });
    for (Component* component : prompt_) error.attempt([&] { component->exchange(reached_); });
    const std::int64_t before = std::exchange(counted_work_, work());
    own_work_ += work_by_window_[window] = counted_work_ - before;
    ++windows_;
    if (!is_dense || reached_ == stop || ++window == most_windows) break;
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
