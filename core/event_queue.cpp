#include "core/event_queue.hpp"

#include <algorithm>

namespace terrane {

EventQueue::EventQueue() : buckets_(bucket_count) {}

void EventQueue::clear(std::size_t number) {
  // Otherwise a burst of events would leave its memory behind in every bucket that it passed.
  constexpr std::size_t most_kept = 2048;
  Bucket& bucket = buckets_[number];
  if (bucket.events.capacity() > most_kept) bucket.events = std::vector<Event>();
  bucket.events.clear();
  bucket.earliest = never;
  used_[number / 64] &= ~(std::uint64_t{1} << (number % 64));
  used_words_ &= ~(std::uint64_t{used_[number / 64] == 0} << (number / 64));
}

void EventQueue::take(std::vector<std::uint64_t>& due) {
  constexpr std::size_t most_searched = 24;
  std::size_t number = first_bucket();
  while (number >= base && buckets_[number].events.size() > most_searched) {
    origin_ = buckets_[number].earliest;
    for (const Event& event : buckets_[number].events) file(event);
    clear(number);
    number = first_bucket();
  }

  Bucket& bucket = buckets_[number];
  const Tick now = bucket.earliest;
  Tick following = never;
  std::size_t kept = 0;
  for (const Event event : bucket.events) {
    if (event.tick == now) {
      due.push_back(event.what);
    } else {
      bucket.events[kept++] = event;
      following = std::min(following, event.tick);
    }
  }
  size_ -= bucket.events.size() - kept;
  bucket.events.resize(kept);
  bucket.earliest = following;
  if (kept == 0) clear(number);
}

void EventQueue::erase_if(const std::function<bool(const Event&)>& is_void) {
  for (std::size_t number = 0; number < bucket_count; ++number) {
    std::vector<Event>& events = buckets_[number].events;
    size_ -= std::erase_if(events, is_void);
    if (events.empty()) {
      clear(number);
    } else {
      buckets_[number].earliest = std::ranges::min(events, {}, &Event::tick).tick;
    }
  }
}

}  // namespace terrane
