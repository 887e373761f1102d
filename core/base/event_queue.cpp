#include "core/base/event_queue.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace terrane {
namespace {

constexpr std::size_t shortest_line = 32;
constexpr int place_bits = 16;
constexpr std::size_t longest_line = std::size_t{1} << place_bits;

using Event = EventQueue::Event;

/// Sorts by insertion, unless that would take long.
void finish_sorting(std::span<Event> events) {
  std::size_t moves_left = 4 * events.size() + shortest_line;
  for (auto next = events.begin();;) {
    next = std::ranges::is_sorted_until(next, events.end(), {}, &Event::tick);
    if (next == events.end()) return;
    for (auto at = next; at != events.begin() && at->tick < at[-1].tick; --at) {
      if (moves_left-- == 0) return void(std::ranges::stable_sort(events, {}, &Event::tick));
      std::swap(at[0], at[-1]);
    }
  }
}

/// The byte of a tick that stands for 256 to the power of `digit`.
std::size_t digit_of(const Tick& tick, std::size_t digit) {
  const std::size_t place = std::endian::native == std::endian::little ? digit : 7 - digit;
  return reinterpret_cast<const std::uint8_t*>(&tick)[place];
}

}  // namespace

EventQueue::EventQueue()
    : buckets_(bucket_count),
      tray_(tray_size),
      tray_end_(tray_.data()),
      line_(foresight + 1),
      head_(line_.data()),
      line_end_(head_) {}

Tick EventQueue::first_tick_behind() const {
  Tick first = filed_ == 0 ? never : buckets_[first_bucket()].earliest;
  for (const Event& event : tray()) first = std::min(first, event.tick);
  return first;
}

void EventQueue::file(std::span<const Event> events) {
  const std::uint64_t origin = origin_;
  Bucket* buckets = buckets_.data();
  for (const Event& event : events) {
    const Tick tick = event.tick;
    const std::size_t digit =
        (63U ^ std::countl_zero((static_cast<std::uint64_t>(tick) ^ origin) | 1)) / digit_bits;
    const std::size_t number = digit * base + digit_of(event.tick, digit);
    Bucket& bucket = buckets[number];
    if (bucket.events.size() == bucket.events.capacity()) [[unlikely]]
      grow(bucket.events);
    bucket.events.push_back(event);
    if (bucket.earliest == never) [[unlikely]] {
      used_[number / 64] |= std::uint64_t{1} << (number % 64);
      used_words_ |= std::uint64_t{1} << (number / 64);
    }
    bucket.earliest = std::min(tick, bucket.earliest);
  }
}

void EventQueue::file_tray() {
  file(tray());
  filed_ += tray().size();
  tray_end_ = tray_.data();
}

/// The new places are at its end. Those after it are marked as past the line.
void EventQueue::lengthen_line(std::size_t count) {
  const std::ptrdiff_t first = head_ - line_.data();
  const std::size_t size = line_end_ - line_.data() + count;
  if (line_.size() <= size + foresight) line_.resize(size + size / 2 + foresight + 1);
  head_ = line_.data() + first;
  line_end_ = line_.data() + size;
  line_end_->tick = never;
}

void EventQueue::clear(std::size_t number) {
  // Otherwise a burst of events would leave its memory behind in every bucket that it passed.
  constexpr std::size_t most_kept = 64;
  constexpr std::size_t most_spares = 32;
  constexpr std::size_t largest_spare = longest_line;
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
  file_tray();
  adapt_line();
  head_ = line_end_ = line_.data();
  lengthen_line(0);
  if (filed_ == 0) return;
  const auto first_events = [&] { return std::span(buckets_[first_bucket()].events); };
  while (first_bucket() >= base && first_events().size() > wanted_line_) {
    const std::size_t number = first_bucket();
    origin_ = buckets_[number].earliest;
    file(first_events());
    clear(number);
  }
  const std::size_t first = first_bucket();
  const Tick earliest = buckets_[first].earliest;
  std::size_t last = first;
  unsorted_.swap(buckets_[first].events);
  filed_ -= unsorted_.size();
  clear(first);
  while (filed_ > 0 && first_bucket() / base == first / base &&
         unsorted_.size() + first_events().size() <= wanted_line_) {
    unsorted_.insert(unsorted_.end(), first_events().begin(), first_events().end());
    filed_ -= first_events().size();
    clear(last = first_bucket());
  }
  lengthen_line(unsorted_.size());
  constexpr std::size_t most_inserted = 6;
  if (first < base || unsorted_.size() <= most_inserted) {
    std::ranges::copy(unsorted_, head_);
  } else {
    sort_into_line(earliest, (last - first + 1) << (first / base * digit_bits));
  }
  finish_sorting({head_, line_end_});
  horizon_ = line_end_[-1].tick;
}

/// Long lines are quicker to sort and to look ahead in, until many events cut in.
void EventQueue::adapt_line() {
  const auto length = static_cast<std::size_t>(line_end_ - line_.data());
  if (std::exchange(cut_in_cost_, 0) > 4 * length) {
    wanted_line_ = std::max(shortest_line, std::min(wanted_line_, length) * 3 / 4);
  } else {
    wanted_line_ = std::min(longest_line, wanted_line_ + 1 + wanted_line_ / 64);
  }
}

/// Two passes of a radix sort order the events by the first bits of their ticks within `span`,
/// which leaves little for an insertion sort to do. A key holds those bits and the event's place.
void EventQueue::sort_into_line(Tick earliest, std::uint64_t span) {
  const std::span<const Event> events = unsorted_;
  const int half =
      std::min<int>(digit_bits, static_cast<int>(std::bit_width(events.size())) / 2 + 2);
  const int shift = std::max(0, static_cast<int>(std::bit_width(span - 1)) - 2 * half);
  if (keys_.size() < 2 * events.size()) keys_.resize(4 * events.size());
  const std::span keys(keys_.data(), events.size());
  const std::span half_sorted(keys_.data() + events.size(), events.size());
  std::array<std::array<std::uint32_t, base>, 2> starts;
  const std::uint32_t digits = 1U << half;
  for (auto& counts : starts) std::fill_n(counts.begin(), digits, 0);
  for (std::uint32_t place = 0; place < events.size(); ++place) {
    const auto bits = static_cast<std::uint32_t>((events[place].tick - earliest) >> shift);
    const std::uint32_t low = bits & (digits - 1);
    const std::uint32_t high = bits >> half;
    ++starts[0][low];
    ++starts[1][high];
    keys[place] = (high * base + low) << place_bits | place;
  }
  for (auto& counts : starts)
    std::exclusive_scan(counts.begin(), counts.begin() + digits, counts.begin(), 0);
  for (const std::uint32_t key : keys) half_sorted[starts[0][(key >> place_bits) % base]++] = key;
  Event* line = head_;
  for (const std::uint32_t key : half_sorted)
    line[starts[1][(key >> place_bits) / base]++] = events[key % longest_line];
}

/// If far too many cut in, the model looks less far ahead than the line, which is then given up.
void EventQueue::cut_in(Tick tick, std::uint64_t what, std::uint64_t load) {
  constexpr std::size_t cost_of_search = 64;
  const auto moves = static_cast<std::size_t>(
      line_end_ - std::ranges::upper_bound(head_, line_end_, tick, {}, &Event::tick));
  const auto length = static_cast<std::size_t>(line_end_ - line_.data());
  cut_in_cost_ += cost_of_search + moves;
  if (cut_in_cost_ > cost_of_search * (wanted_line_ + shortest_line) || length > 2 * longest_line) {
    wanted_line_ = std::max(shortest_line, std::min(wanted_line_, length) / 2);
    dissolve_line();
    return push({tick, what, load});
  }
  lengthen_line(1);
  Event* place = line_end_ - 1 - moves;
  std::move_backward(place, line_end_ - 1, line_end_);
  *place = {tick, what, load};
}

void EventQueue::dissolve_line() {
  file({head_, line_end_});
  filed_ += line_end_ - head_;
  head_ = line_end_;
  horizon_ = -1;
}

}  // namespace terrane
