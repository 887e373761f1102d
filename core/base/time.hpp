#pragma once

#include <compare>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace terrane {

using Tick = std::int64_t;

/// The last tick that a run may reach. The sum of two such ticks cannot overflow.
inline constexpr Tick last_tick = (Tick{1} << 62) - 1;
inline constexpr Tick never = std::numeric_limits<Tick>::max();

/// Superdense time: events that cause one another at the same tick are ordered by microstep.
struct Time {
  Tick tick = 0;
  std::int64_t microstep = 0;

  static constexpr Time infinity() { return {never, 0}; }

  /// When an effect arrives that leaves now. An effect always comes after its cause.
  constexpr Time after(Tick delay) const {
    if (delay > last_tick - tick) return infinity();
    return delay == 0 ? Time{tick, microstep + 1} : Time{tick + delay, 0};
  }

  constexpr auto operator<=>(const Time&) const = default;
};

/// A length of time in nanoseconds. It is wide enough to give any run's length to the tick.
using Nanoseconds = long double;

inline constexpr Nanoseconds one_second = 1e9L;

/// The length of one of `ns us ms s min h d y`.
std::optional<Nanoseconds> time_unit(std::string_view name);

/// Reads "90", "1.5 h" or "10min"; a bare number is seconds.
std::optional<Nanoseconds> parse_duration(std::string_view text);

/// Writes a duration in the largest unit that suits it, such as "1.5 h".
std::string format_duration(Nanoseconds duration);

/// Converts between ticks and a unit of time.
class TimeScale {
 public:
  explicit TimeScale(Nanoseconds resolution = 1000, Nanoseconds unit = one_second);

  Nanoseconds resolution() const { return resolution_; }
  double units(Tick ticks) const { return static_cast<double>(ticks) * numerator_ / denominator_; }
  double fractional_ticks(double units) const { return units * ticks_per_unit_; }

  /// Rounds a count to a tick, or to `never` if no run gets that far.
  static Tick round(double ticks) {
    return ticks < static_cast<double>(last_tick) ? __builtin_llrint(ticks) : never;
  }

 private:
  Nanoseconds resolution_;
  // A tick is kept as a fraction of the unit, so that three ticks of 0.1 s are exactly 0.3 s.
  double numerator_;
  double denominator_;
  double ticks_per_unit_;
};

/// The times of a stepped component's steps: a list of intervals, repeated.
class Schedule {
 public:
  explicit Schedule(std::vector<Tick> intervals);
  /// A single step that is asked for.
  Schedule(Time now, Tick interval, std::uint64_t number)
      : intervals_{interval}, steps_(number), next_(now) {}

  /// The time of the coming step, the interval that ends with it, and how many came before it.
  Time next() const { return next_; }
  Tick interval() const { return intervals_[steps_ % intervals_.size()]; }
  std::uint64_t steps() const { return steps_; }

  /// The time of the step that comes so many after the next.
  Time later(std::int64_t count) const {
    Time time = next_;
    for (std::uint64_t step = steps_ + 1; count > 0 && time.tick != never; --count)
      time = time.after(intervals_[step++ % intervals_.size()]);
    return time;
  }

  void resume(Time next, std::uint64_t steps) {
    next_ = next;
    steps_ = steps;
  }
  void advance() {
    ++steps_;
    next_ = next_.after(interval());
  }

 private:
  std::vector<Tick> intervals_;
  std::uint64_t steps_ = 0;
  Time next_;
};

}  // namespace terrane
