#include "core/event_queue.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t largest_sorted_bucket = 32;
constexpr std::size_t usual_line = 96;
constexpr std::size_t longest_line = 4096;

}  // namespace

EventQueue::EventQueue() : buckets_(bucket_count) {}

void EventQueue::clear(std::size_t number) {
  // Otherwise a burst of events would leave its memory behind in every bucket that it passed.
  constexpr std::size_t most_kept = 64;
  constexpr std::size_t most_spares = 32;
  constexpr std::size_t largest_spare = 1 << 14;
  Bucket& bucket = buckets_[number];
  bucket.events.clear();
  if (bucket.events.capacity() > most_kept) {
    std::vector<Event> freed = std::exchange(bucket.events, {});
    if (freed.capacity() <= largest_spare && spares_.size() < most_spares)
      spares_.push_back(std::move(freed));
  }
  bucket.earliest = never;
  used_[number / 64] &= ~(std::uint64_t{1} << (number % 64));
  used_words_ &= ~(std::uint64_t{used_[number / 64] == 0} << (number / 64));
}

/// Memory that has just been used is still in the cache, and has the right size more often than
/// not.
void EventQueue::grow(std::vector<Event>& events) {
  constexpr std::size_t least = 32;
  if (events.size() >= least && !spares_.empty() && spares_.back().capacity() > events.size()) {
    spares_.back().assign(events.begin(), events.end());
    events = std::move(spares_.back());
    spares_.pop_back();
  } else {
    events.reserve(std::max(least, 2 * events.size()));
  }
}

void EventQueue::take_stock(std::size_t number) {
  Bucket& bucket = buckets_[number];
  if (bucket.events.empty()) return clear(number);
  bucket.earliest = std::ranges::min(bucket.events, {}, &Event::tick).tick;
}

void EventQueue::refill() {
  line_.clear();
  head_ = 0;
  if (filed_ == 0) return;
  most_sorted_ = std::min(longest_line, most_sorted_ + 1 + most_sorted_ / 64);
  const auto size_of_first = [&] { return buckets_[first_bucket()].events.size(); };
  while (first_bucket() >= base && size_of_first() > most_sorted_) {
    const std::size_t number = first_bucket();
    origin_ = buckets_[number].earliest;
    for (const Event& event : buckets_[number].events) file(event);
    clear(number);
  }
  do {
    const std::size_t number = first_bucket();
    number >= base&& size_of_first() > largest_sorted_bucket ? sort_into_line(number)
                                                             : line_up(number);
  } while (filed_ > 0 && line_.size() < usual_line && size_of_first() <= largest_sorted_bucket);
  horizon_ = line_.back().tick;
  cut_ins_ = 0;
}

/// Two passes of a radix sort order the events by the first 16 bits of their ticks within the
/// bucket, which leaves little for an insertion sort to do.
void EventQueue::sort_into_line(std::size_t number) {
  std::vector<Event>& events = buckets_[number].events;
  const std::size_t shift = (std::max<std::size_t>(2, number / base) - 2) * digit_bits;
  const auto digit_of = [&](const Event& event, std::size_t pass) {
    return (static_cast<std::uint64_t>(event.tick) >> (shift + pass * digit_bits)) % base;
  };
  std::array<std::array<std::uint32_t, base>, 2> starts{};
  for (const Event& event : events) {
    ++starts[0][digit_of(event, 0)];
    ++starts[1][digit_of(event, 1)];
  }
  for (auto& counts : starts) std::exclusive_scan(counts.begin(), counts.end(), counts.begin(), 0);
  line_.swap(events);
  if (scratch_.size() < line_.size()) scratch_.resize(2 * line_.size(), line_.front());
  for (const Event& event : line_) scratch_[starts[0][digit_of(event, 0)]++] = event;
  for (const Event& event : std::span(scratch_).first(line_.size()))
    line_[starts[1][digit_of(event, 1)]++] = event;
  std::size_t moves = 0;
  for (std::size_t k = 1; k < line_.size() && moves < 4 * line_.size(); ++k) {
    for (std::size_t at = k; at > 0 && line_[at].tick < line_[at - 1].tick; --at, ++moves)
      std::swap(line_[at], line_[at - 1]);
  }
  if (moves >= 4 * line_.size()) std::ranges::stable_sort(line_, {}, &Event::tick);
  filed_ -= line_.size();
  clear(number);
}

void EventQueue::line_up(std::size_t number) {
  const std::vector<Event>& events = buckets_[number].events;
  const std::size_t first = line_.size();
  line_.insert(line_.end(), events.begin(), events.end());
  // Counting the events that come before each takes more steps than sorting, but no branch.
  const std::size_t count = number < base ? 0 : events.size();
  std::array<std::uint64_t, largest_sorted_bucket> keys;
  for (std::size_t k = 0; k < count; ++k) {
    keys[k] = (events[k].tick - buckets_[number].earliest) * largest_sorted_bucket + k;
  }
  for (std::size_t k = 0; k < count; ++k) {
    std::size_t place = first;
    for (std::size_t other = 0; other < count; ++other) place += keys[other] < keys[k] ? 1 : 0;
    line_[place] = events[k];
  }
  filed_ -= events.size();
  clear(number);
}

/// If too many cut in, the model looks less far ahead than the line, and the next lines are
/// shorter.
void EventQueue::cut_in(const Event& event) {
  constexpr std::size_t cheap_moves = 2 * usual_line;
  const auto first = line_.begin() + static_cast<std::ptrdiff_t>(head_);
  const auto place = std::ranges::upper_bound(first, line_.end(), event.tick, {}, &Event::tick);
  const auto moves = static_cast<std::size_t>(line_.end() - place);
  cut_ins_ += moves > cheap_moves ? moves : 0;
  if (cut_ins_ > 2 * line_.size() || line_.size() >= 2 * longest_line) {
    most_sorted_ = std::max(largest_sorted_bucket, most_sorted_ / 4);
    dissolve_line();
    return push(event);
  }
  line_.insert(place, event);
}

void EventQueue::dissolve_line() {
  for (; head_ < line_.size(); ++head_, ++filed_) file(line_[head_]);
  horizon_ = -1;
}

}  // namespace terrane
