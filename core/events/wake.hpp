#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>

namespace terrane {

/// A cell of a patch and a reason to run it, packed so that sorting brings the reasons of a cell
/// together, in an order that no partition changes.
class Wake {
 public:
  /// A reason below these is the number of the arm whose neighbor changed.
  static constexpr std::size_t input_changed = 0xfffd;
  static constexpr std::size_t published_input_changed = 0xfffe;
  static constexpr std::size_t timer_due = 0xffff;
  /// The most tiles in a patch, and the most values in a plane.
  static constexpr std::size_t capacity = std::size_t{1} << 23;

  Wake(std::size_t tile, std::size_t index, std::size_t reason)
      : bits_(tile << 39 | index << 16 | reason) {}
  explicit Wake(std::uint64_t bits) : bits_(bits) {}

  std::uint64_t bits() const { return bits_; }
  std::uint64_t cell() const { return bits_ >> 16; }
  std::size_t tile() const { return bits_ >> 39; }
  std::size_t index() const { return cell() % capacity; }
  std::size_t reason() const { return bits_ & 0xffff; }
  auto operator<=>(const Wake&) const = default;

 private:
  std::uint64_t bits_;
};

/// The cell that a queued event is for, packed so that it is quick to take apart.
class EventTarget {
 public:
  static EventTarget timer(std::size_t tile, std::size_t index) {
    return EventTarget(tile << 33 | index);
  }
  static EventTarget arrival(std::size_t tile, std::size_t index) {
    return EventTarget(tile << 33 | arrival_bit | index);
  }
  explicit EventTarget(std::uint64_t bits) : bits_(bits) {}

  std::uint64_t bits() const { return bits_; }
  std::size_t tile() const { return bits_ >> 33; }
  std::size_t index() const { return static_cast<std::uint32_t>(bits_); }
  bool is_timer() const { return (bits_ & arrival_bit) == 0; }
  /// `value` for an arrival and 0 for a timer. A branch on that would be a toss-up.
  std::size_t if_arrival(std::size_t value) const { return value * (bits_ / arrival_bit % 2); }

 private:
  static constexpr std::uint64_t arrival_bit = std::uint64_t{1} << 32;

  std::uint64_t bits_;
};

}  // namespace terrane
