#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <vector>

#include "core/time.hpp"

namespace terrane {

/// A queue for ticks that never go back, at a constant cost for each event and with nothing to
/// tune.
///
/// It is a radix heap in base 256. An event is filed under the highest digit in which its tick
/// differs from a base tick, so the first bucket in use holds the earliest event. A small bucket is
/// searched where it is; a large one is spread over the digit below.
class EventQueue {
 public:
  struct Event {
    Tick tick;
    std::uint64_t what;
  };

  EventQueue();

  /// `tick` must not precede that of the last events taken.
  void push(Tick tick, std::uint64_t what) {
    file({tick, what});
    ++size_;
  }

  Tick next_tick() const { return size_ == 0 ? never : buckets_[first_bucket()].earliest; }
  std::size_t size() const { return size_; }

  /// Moves the events of the next tick to the end of `due`, in no particular order.
  void take(std::vector<std::uint64_t>& due);

  void erase_if(const std::function<bool(const Event&)>& is_void);

 private:
  static constexpr std::size_t digit_bits = 8;
  static constexpr std::size_t base = 1 << digit_bits;
  static constexpr std::size_t bucket_count = 64 / digit_bits * base;

  struct Bucket {
    std::vector<Event> events;
    Tick earliest = never;
  };

  void file(const Event& event) {
    const auto tick = static_cast<std::uint64_t>(event.tick);
    const std::size_t digit = (std::bit_width((tick ^ origin_) | 1) - 1) / digit_bits;
    const std::size_t number = digit * base + (tick >> (digit * digit_bits)) % base;
    Bucket& bucket = buckets_[number];
    bucket.events.push_back(event);
    bucket.earliest = event.tick < bucket.earliest ? event.tick : bucket.earliest;
    used_[number / 64] |= std::uint64_t{1} << (number % 64);
    used_words_ |= std::uint64_t{1} << (number / 64);
  }

  std::size_t first_bucket() const {
    const std::size_t word = std::countr_zero(used_words_);
    return word * 64 + std::countr_zero(used_[word]);
  }

  void clear(std::size_t number);

  std::vector<Bucket> buckets_;
  // A bit for each bucket in use, and a bit for each word of those.
  std::array<std::uint64_t, bucket_count / 64> used_{};
  std::uint64_t used_words_ = 0;
  std::uint64_t origin_ = 0;
  std::size_t size_ = 0;
};

}  // namespace terrane
