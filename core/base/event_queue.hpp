#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>
#include <vector>

#include "core/base/time.hpp"

namespace terrane {

/// A queue for ticks that never go back, at a constant cost for each event and with nothing to
/// tune. Events of one tick keep their order.
///
/// It is a radix heap in base 256. An event is filed under the highest digit in which its tick
/// differs from a base tick, so the first bucket in use holds the earliest event. A large bucket is
/// spread over the digit below; the first few small ones are sorted into a line of the coming
/// events.
class EventQueue {
 public:
  struct Event {
    Tick tick = never;
    std::uint64_t what = 0;
    std::uint64_t load = 0;
  };

  /// So many places after `front()` may be read. The first past the line is due `never`, and any
  /// others hold what was once pushed, or zeros.
  static constexpr std::size_t foresight = 6;

  EventQueue();
  EventQueue(EventQueue&&) = default;
  EventQueue& operator=(EventQueue&&) = default;

  /// The event must not precede the last ones taken. One that is due `never` is left out, without
  /// a branch.
  [[gnu::always_inline]] void push(const Event& event) {
    if (event.tick <= horizon_) [[unlikely]]
      return cut_in(event.tick, event.what, event.load);
    Event* place = tray_end_;
    *place = event;
    tray_end_ = place + (event.tick != never ? 1 : 0);
    if (tray_end_ == std::to_address(tray_.end())) [[unlikely]]
      file_tray();
  }

  Tick next_tick() const { return head_ != line_end_ ? head_->tick : first_tick_behind(); }
  /// About how many events wait behind the coming ones.
  std::size_t filed() const { return filed_; }

  /// The first events, in order: all those of the next tick, and usually some dozens more. After
  /// this call, no event may be pushed before the next tick.
  std::span<const Event> coming() {
    if (head_ == line_end_) refill();
    return {head_, line_end_};
  }
  /// The first of the events that are in order already, of which there may be none.
  const Event* front() const { return head_; }
  void drop(std::size_t count) { head_ += count; }

  /// Those of one tick come in their order.
  void for_each(auto visit) const {
    for (const Event& event : std::span(head_, line_end_)) visit(event);
    for (const Bucket& bucket : buckets_) {
      for (const Event& event : bucket.events) visit(event);
    }
    for (const Event& event : tray()) visit(event);
  }

  void erase_if(auto is_void) {
    dissolve_line();
    file_tray();
    for (std::size_t number = 0; number < bucket_count; ++number) {
      filed_ -= std::erase_if(buckets_[number].events, is_void);
      take_stock(number);
    }
  }

 private:
  static constexpr std::size_t digit_bits = 8;
  static constexpr std::size_t base = 1 << digit_bits;
  static constexpr std::size_t bucket_count = 64 / digit_bits * base;

  static constexpr std::size_t tray_size = 64;

  struct Bucket {
    std::vector<Event> events;
    Tick earliest = never;
  };

  std::span<const Event> tray() const { return {tray_.data(), tray_end_}; }
  std::size_t first_bucket() const {
    const std::size_t word = std::countr_zero(used_words_);
    return word * 64 + std::countr_zero(used_[word]);
  }

  Tick first_tick_behind() const;
  void file(std::span<const Event> events);
  void file_tray();
  void grow(std::vector<Event>& events);
  void refill();
  void lengthen_line(std::size_t count);
  void adapt_line();
  void sort_into_line(Tick earliest, std::uint64_t span);
  void cut_in(Tick tick, std::uint64_t what, std::uint64_t load);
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

  // New events are filed a trayful at a time, which is quicker than amid a model's rules.
  std::vector<Event> tray_;
  Event* tray_end_;

  // From `head_` to its end, the line holds all events up to `horizon_`.
  std::vector<Event> line_;
  Event* head_;
  Event* line_end_;
  Tick horizon_ = -1;
  std::size_t wanted_line_ = 1024;  ///< A larger bucket is spread instead.
  std::size_t cut_in_cost_ = 0;     ///< In moves of an event, since the line was made.
  std::vector<Event> unsorted_;
  std::vector<std::uint32_t> keys_;
};

}  // namespace terrane
