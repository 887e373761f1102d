#include "comm/sync/coordinator.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "comm/mpi/channel.hpp"

namespace terrane {

/// What the one reduction of a round carries.
struct Coordinator::RoundSummary {
  Time next_event = Time::infinity();
  Time earliest_send = Time::infinity();
  // Of the components that have a steady lookahead, and of the others.
  Tick lookahead = never;
  Time earliest_other_send = Time::infinity();
  std::int64_t has_costly_exchange = 0;
  std::int64_t failed = 0;
  std::uint64_t pause_requests = 0;
  std::uint64_t news = 0;  ///< A bit for each waiting component.
  // Of the last round.
  WorkByWindow work{};
  double seconds = 0;

  void include(const RoundSummary& other) {
    next_event = std::min(next_event, other.next_event);
    earliest_send = std::min(earliest_send, other.earliest_send);
    lookahead = std::min(lookahead, other.lookahead);
    earliest_other_send = std::min(earliest_other_send, other.earliest_other_send);
    has_costly_exchange |= other.has_costly_exchange;
    failed |= other.failed;
    pause_requests |= other.pause_requests;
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
  MPI_Type_contiguous(sizeof(RoundSummary) / sizeof(std::int64_t), MPI_INT64_T, &summary_type_);
  MPI_Type_commit(&summary_type_);
  const auto combine = [](void* from, void* into, int* count, MPI_Datatype* /*type*/) {
    for (int k = 0; k < *count; ++k) {
      static_cast<RoundSummary*>(into)[k].include(static_cast<const RoundSummary*>(from)[k]);
    }
  };
  MPI_Op_create(combine, /*commute=*/1, &earliest_);
}

Coordinator::~Coordinator() {
  MPI_Op_free(&earliest_);
  MPI_Type_free(&summary_type_);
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

void Coordinator::reduce(RoundSummary& summary, std::span<Component* const> waiting) {
  MPI_Comm ranks = world_.communicator();
  if (std::ranges::count(waiting, Component::Turn::addressed, &Component::turn) == 0) {
    const Stopwatch waited(world_.traffic().waiting_seconds);
    MPI_Allreduce(MPI_IN_PLACE, &summary, 1, summary_type_, earliest_, ranks);
    return;
  }
  std::vector<SendNotice> notices;
  for (int topic = 0; topic < std::ssize(waiting); ++topic) {
    for (const int rank : waiting[topic]->addressees()) notices.push_back({rank, topic});
  }
  const auto start = [&](MPI_Request* request) {
    MPI_Iallreduce(MPI_IN_PLACE, &summary, 1, summary_type_, earliest_, ranks, request);
  };
  parity_ = !parity_;
  for (const SendNotice& notice : discover_senders(world_, notices, parity_, start))
    waiting[notice.topic]->expect(notice.rank);
}

Coordinator::RoundSummary Coordinator::reduce_round(const PauseRequests& pause_requests) {
  RoundSummary summary;
  summary.failed = error_ ? 1 : 0;
  summary.pause_requests = pause_requests ? pause_requests() : 0;
  summary.work = std::exchange(work_by_window_, {});
  summary.seconds = window_seconds_;
  for (const Component* component : components_) {
    const Time send = component->earliest_send();
    summary.next_event = std::min(summary.next_event, component->next_event());
    summary.earliest_send = std::min(summary.earliest_send, send);
    if (!component->has_cheap_mail()) summary.has_costly_exchange = 1;
    if (const std::optional<Tick> lookahead = component->steady_lookahead()) {
      summary.lookahead = std::min(summary.lookahead, *lookahead);
    } else {
      summary.earliest_other_send = std::min(summary.earliest_other_send, send);
    }
  }
  const std::span<Component* const> next = waiting();
  for (std::size_t k = 0; k < next.size(); ++k)
    summary.news |= std::uint64_t{next[k]->has_news(reached_)} << k;
  if (world_.size() > 1) reduce(summary, next);
  if (summary.failed != 0) world_.throw_first(error_);
  pause_requests_ |= summary.pause_requests;
  critical_path_ += std::reduce(summary.work.begin(), summary.work.end());
  ++reductions_;
  return summary;
}

/// Chooses how many windows the next round has. Only a reduction can skip idle time, so a round
/// grows only while the next event comes soon after the end of the last one.
void Coordinator::plan_windows(const RoundSummary& summary) {
  const bool is_dense = later_.empty() && summary.lookahead > 0 && summary.lookahead != never &&
                        summary.next_event.tick - reached_.tick <= summary.lookahead / 8;
  planned_windows_ = is_dense ? std::min(most_windows, 4 * planned_windows_) : 1;
  // With fewer transitions, a second message costs more than the waiting that it saves.
  const std::int64_t least_work = summary.has_costly_exchange != 0 ? 4000 : 400;
  runs_halves_ = is_dense && summary.lookahead > 1 && summary.work[0] >= least_work;
}

/// A rank that fails still makes every exchange of the round, so that no other is left waiting for
/// it. The next reduction then tells them all.
void Coordinator::run_until(Time bound, bool may_be_late, DeferredError& error) {
  reached_ = bound;
  for (Component* component : components_) error.attempt([&] { component->advance(bound); });
  for (Component* component : prompt_)
    error.attempt(
        [&] { may_be_late ? component->exchange_late(bound) : component->exchange(bound); });
}

/// Runs up to 32 windows after one reduction. With a steady lookahead L, a message that is sent at
/// t arrives at t + L or later. So windows of length L need only an exchange among neighbors
/// between them, and no reduction. They end where a component without such a lookahead could send.
///
/// Busy windows are split at bounds b[k] that lie L/2 apart. What is sent during [b[k-1], b[k])
/// arrives no earlier than b[k-1] + L >= b[k+1], so it may travel while the next half runs. The
/// last half receives everything: no message is in flight when this returns.
///
/// Every choice here comes from reduced values, so all ranks make the same number of exchanges.
void Coordinator::run_windows(const RoundSummary& summary, Time stop) {
  const Stopwatch timing(window_seconds_);
  plan_windows(summary);
  stop = std::min(stop, summary.earliest_other_send);
  const std::size_t parts = runs_halves_ ? 2 : 1;
  const Tick step = runs_halves_ ? summary.lookahead / 2 : summary.lookahead;
  DeferredError error;
  Time bound = runs_halves_ ? summary.next_event.after(step) : summary.earliest_send;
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

/// Reduces, and lets the components that waited for the reduction exchange. Their messages may
/// create earlier events than the reduction reported, so it is repeated before the next window.
Coordinator::RoundSummary Coordinator::finish_round(const PauseRequests& pause_requests) {
  RoundSummary summary = reduce_round(pause_requests);
  for (; summary.news != 0 || served_ + waiting().size() < later_.size();
       summary = reduce_round(pause_requests)) {
    const Stopwatch timing(window_seconds_);
    const std::span<Component* const> next = waiting();
    DeferredError error;
    for (std::size_t k = 0; k < next.size(); ++k) {
      if ((summary.news >> k & 1) != 0) error.attempt([&] { next[k]->exchange(reached_); });
    }
    error_ = error.get();
    served_ += next.size();
    ++windows_;
  }
  served_ = later_.size();
  window_seconds_ = 0;
  constexpr double slow_seconds = 0.5;
  if (summary.seconds > slow_seconds) window_limit_ = std::max<Tick>(1, window_limit_ / 2);
  if (summary.seconds < slow_seconds / 4)
    window_limit_ = std::min(longest_window_, 2 * window_limit_);
  return summary;
}

Tick Coordinator::run_through(Tick tick, const Progress& progress,
                              const PauseRequests& pause_requests) {
  // Short of the next tick, so that nothing due then is handed over yet.
  Time stop{tick, never};
  pause_requests_ = 0;
  for (RoundSummary summary = reduce_round(pause_requests); summary.next_event < stop;
       summary = finish_round(pause_requests)) {
    if (pause_requests_ != 0) stop.tick = summary.next_event.tick;
    if (progress) progress(summary.next_event.tick);
    Tick limit = window_limit_;
    for (const Component* component : components_)
      limit = std::max(limit, component->shortest_window());
    run_windows(summary, std::min(summary.next_event.after(limit), stop));
  }
  return stop.tick;
}

}  // namespace terrane
