#include "core/event_queue.hpp"

#include <algorithm>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t largest_sorted_bucket = 32;
constexpr std::size_t usual_line = 96;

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
  const auto is_large = [&](std::size_t number) {
    return buckets_[number].events.size() > largest_sorted_bucket;
  };
  while (first_bucket() >= base && is_large(first_bucket())) {
    const std::size_t number = first_bucket();
    origin_ = buckets_[number].earliest;
    for (const Event& event : buckets_[number].events) file(event);
    clear(number);
  }
  do {
    line_up(first_bucket());
  } while (filed_ > 0 && line_.size() < usual_line && !is_large(first_bucket()));
  horizon_ = line_.back().tick;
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

void EventQueue::cut_in(const Event& event) {
  if (line_.size() >= 2 * usual_line) {
    dissolve_line();
    return push(event);
  }
  const auto first = line_.begin() + static_cast<std::ptrdiff_t>(head_);
  line_.insert(std::ranges::upper_bound(first, line_.end(), event.tick, {}, &Event::tick), event);
}

void EventQueue::dissolve_line() {
  for (; head_ < line_.size(); ++head_, ++filed_) file(line_[head_]);
  horizon_ = -1;
}

}  // namespace terrane
