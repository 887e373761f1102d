#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "core/time.hpp"

namespace terrane {

/// A queue for ticks that never go back, at a constant cost for each event and with nothing to
/// tune. Events of one tick keep their order.
///
/// It is a radix heap in base 256. An event is filed under the highest digit in which its tick
/// differs from a base tick, so the first bucket in use holds the earliest event. A large bucket is
/// spread over the digit below; small ones are sorted into a short line of the coming events.
class EventQueue {
 public:
  struct Event {
    Event(Tick its_tick, std::uint64_t its_what, std::uint64_t its_load)
        : tick(its_tick), what(its_what), load(its_load) {}

    Tick tick;
    std::uint64_t what;
    std::uint64_t load;
  };

  EventQueue();

  /// The event must not precede the last ones taken.
  [[gnu::always_inline]] void push(const Event& event) {
    if (event.tick <= horizon_) [[unlikely]]
      return cut_in(event);
    file(event);
    ++filed_;
  }

  Tick next_tick() const {
    if (head_ < line_.size()) return line_[head_].tick;
    return filed_ == 0 ? never : buckets_[first_bucket()].earliest;
  }
  /// How many events wait behind the coming ones.
  std::size_t filed() const { return filed_; }

  /// The first events, in order: all those of the next tick, and usually some dozens more. After
  /// this call, no event may be pushed before the next tick.
  std::span<const Event> coming() {
    if (head_ == line_.size()) refill();
    return {line_.data() + head_, line_.data() + line_.size()};
  }
  /// The first event, if more than `count` are in order already. It is quicker than `coming`.
  const Event* first_of_more_than(std::size_t count) const {
    return (head_ + count) * sizeof(Event) < line_.size() * sizeof(Event) ? &line_[head_] : nullptr;
  }
  void drop(std::size_t count) { head_ += count; }

  /// Those of one tick come in their order.
  void for_each(auto visit) const {
    for (std::size_t k = head_; k < line_.size(); ++k) visit(line_[k]);
    for (const Bucket& bucket : buckets_) {
      for (const Event& event : bucket.events) visit(event);
    }
  }

  void erase_if(auto is_void) {
    dissolve_line();
    for (std::size_t number = 0; number < bucket_count; ++number) {
      filed_ -= std::erase_if(buckets_[number].events, is_void);
      take_stock(number);
    }
  }

 private:
  static constexpr std::size_t digit_bits = 8;
  static constexpr std::size_t base = 1 << digit_bits;
  static constexpr std::size_t bucket_count = 64 / digit_bits * base;

  struct Bucket {
    std::vector<Event> events;
    Tick earliest = never;
  };

  [[gnu::always_inline]] void file(const Event& event) {
    const auto tick = static_cast<std::uint64_t>(event.tick);
    const std::size_t digit = (std::bit_width((tick ^ origin_) | 1) - 1) / digit_bits;
    const std::size_t number = digit * base + (tick >> (digit * digit_bits)) % base;
    Bucket& bucket = buckets_[number];
    if (bucket.events.size() == bucket.events.capacity()) [[unlikely]]
      grow(bucket.events);
    // Field by field: a wide load of fields that were just stored would stall.
    bucket.events.emplace_back(event.tick, event.what, event.load);
    bucket.earliest = event.tick < bucket.earliest ? event.tick : bucket.earliest;
    used_[number / 64] |= std::uint64_t{1} << (number % 64);
    used_words_ |= std::uint64_t{1} << (number / 64);
  }

  std::size_t first_bucket() const {
    const std::size_t word = std::countr_zero(used_words_);
    return word * 64 + std::countr_zero(used_[word]);
  }

  void grow(std::vector<Event>& events);
  void refill();
  void line_up(std::size_t number);
  void sort_into_line(std::size_t number);
  void cut_in(const Event& event);
  void dissolve_line();
  void take_stock(std::size_t number);
  void clear(std::size_t number);

  std::vector<Bucket> buckets_;
  std::vector<std::vector<Event>> spares_;
  // A bit for each bucket in use, and a bit for each word of those.
  std::array<std::uint64_t, bucket_count / 64> used_{};
  std::uint64_t used_words_ = 0;
  std::uint64_t origin_ = 0;
  std::size_t filed_ = 0;

  // From `head_` on, the line holds all events up to `horizon_`.
  std::vector<Event> line_;
  std::size_t head_ = 0;
  Tick horizon_ = -1;
  std::size_t most_sorted_ = 1024;  ///< A larger bucket is spread instead.
  std::size_t cut_ins_ = 0;
  std::vector<Event> scratch_;
};

}  // namespace terrane
