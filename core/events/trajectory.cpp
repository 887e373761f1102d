#include "core/events/trajectory.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

namespace terrane {
namespace {

Tick whole_ticks(double ticks) {
  return std::clamp<Tick>(TimeScale::round(std::floor(ticks)), 1, last_tick);
}

}  // namespace

bool ChatterWatch::is_alarmed_by(Tick now) {
  constexpr Tick tight_gap = 2;
  constexpr Tick calm_gap = 10'000;
  constexpr int most_crowding = 1000;
  const Tick gap = now - std::exchange(last_event_, now);
  const Tick before = std::exchange(last_gap_, gap);
  crowding_ = gap > calm_gap ? 0 : std::max(0, crowding_ + (gap <= tight_gap ? 2 : -1));

  if (gap > before + tight_gap) {
    longest_gap_ = static_cast<float>(gap);
    shrinking_ = 0;
  } else if (shrinking_ < most_crowding) {
    ++shrinking_;
  }
  // Gaps that shrink geometrically soon fall between two ticks, where the next event would be lost.
  const auto size = static_cast<double>(gap);
  const double ratio = std::min(1.0, size / static_cast<double>(std::max<Tick>(1, before)));
  const bool is_zeno =
      shrinking_ >= 3 && longest_gap_ > 100 * size && ratio > 0.05 && size * ratio * ratio < 8;
  return crowding_ >= most_crowding || is_zeno;
}

void Trajectory::rest(const double* y) {
  course_.start = cell_.now().tick;
  course_.length = 0;
  for (std::size_t i = 0; i < size_; ++i) course_.curves()[i] = {{y[i]}};
}

Tick Trajectory::plan(const double* y, Truths truths, bool was_interrupted) {
  const Tick now = cell_.now().tick;
  const bool is_same_flow = std::exchange(course_.held, truths) == truths;
  const Tick covered = course_.length > 0 ? now - course_.start : 0;
  const Tick known_length = was_interrupted ? course_.length : course_.next_length;
  rest(y);
  course_.next_length = 0;
  if (now == last_tick) return never;

  Values slopes;
  std::fill_n(slopes.begin(), size_, 0.0);
  const OdeStart start{size_, cell_.t(), y, slopes.data()};
  const bool uses_time = rules_.rates(cell_, {start.t, y, truths}, slopes.data());
  bool is_steady = !uses_time;
  for (std::size_t i = 0; i < size_; ++i) {
    is_steady = is_steady && slopes[i] == 0;
    if (std::isfinite(slopes[i])) continue;
    cell_.fail(
        fmt::format("the rate of '{}' is {} when its value is {}; look for a division by "
                    "zero, or a root or logarithm of a negative number",
                    cell_.patch().info().variables[shape_.flowing[i]].name,
                    std::isnan(slopes[i]) ? no_value : slopes[i], y[i]));
  }
  const Tick longest = std::min(settings_.longest_step, last_tick - now);
  if (is_steady) {
    if (doubts(now, last_tick) == 0) return never;
    course_.length =
        std::min(longest, whole_ticks(std::max(0x1p24, 4 * static_cast<double>(covered))));
  } else {
    const bool is_known = is_same_flow && known_length > 0;
    integrate(start, std::min(longest, is_known ? known_length : first_length(start, uses_time)));
  }
  return first_change();
}

/// A trial may stray where the rules fail. That is no error unless the cell really gets there.
void Trajectory::rates(double t, const double* y, double* slopes) {
  std::fill_n(slopes, size_, 0.0);
  try {
    rules_.rates(cell_, {t, y, course_.held}, slopes);
  } catch (const CellError&) {
    std::fill_n(slopes, size_, no_value);
  }
}

/// A tenth of the time in which a variable would double, or a cautious guess.
Tick Trajectory::first_length(const OdeStart& start, bool uses_time) const {
  constexpr double cautious_ticks = 1000;
  double ticks = infinity;
  for (std::size_t i = 0; i < size_; ++i) {
    if (start.slopes[i] == 0 || start.y[i] == 0) continue;
    ticks = std::min(ticks, scale_.fractional_ticks(0.1 * std::abs(start.y[i] / start.slopes[i])));
  }
  return whole_ticks(uses_time || ticks == infinity ? std::min(ticks, cautious_ticks) : ticks);
}

void Trajectory::integrate(const OdeStart& start, Tick length) {
  for (bool has_failed = false;; has_failed = true) {
    const double error =
        try_step(*this, settings_, start, scale_.units(length), length > 1, course_.curves());
    const double factor = step_factor(settings_, error);
    const Tick wanted = whole_ticks(static_cast<double>(length) * factor);
    if (error > 1 && length > 1) {
      length = wanted;
      continue;
    }
    if (error > 1) cross_one_tick(start);
    course_.length = length;
    course_.next_length = has_failed ? std::min(wanted, length) : wanted + (factor > 1 ? 1 : 0);
    return;
  }
}

/// By steps shorter than a tick, of which only the end is kept.
void Trajectory::cross_one_tick(const OdeStart& start) {
  constexpr int most_trials = 10'000;
  constexpr double least_share = 1e-9;
  const double tick = scale_.units(1);
  Values y;
  Values slopes;
  std::copy_n(start.y, size_, y.begin());
  std::copy_n(start.slopes, size_, slopes.begin());
  Curve* curves = course_.curves();
  double left = tick;
  double h = tick / 4;
  for (int trial = 0; left > 0; ++trial) {
    h = std::min(h, left);
    const double error =
        try_step(*this, settings_, {size_, start.t + (tick - left), y.data(), slopes.data()}, h,
                 false, curves);
    if (error <= 1) {
      left -= h;
      for (std::size_t i = 0; i < size_; ++i) y[i] = curves[i].at(1);
      rates(start.t + (tick - left), y.data(), slopes.data());
    } else if (error == infinity && (h < least_share * tick || trial >= most_trials)) {
      // The rates end here, as a root does at 0. A condition may well end the flow too, so the
      // cell is carried over the edge, where it fails if the flow goes on.
      for (std::size_t i = 0; i < size_; ++i) y[i] = start.y[i] + tick * start.slopes[i];
      left = 0;
    } else if (trial >= most_trials) {
      give_up();
    }
    h *= step_factor(settings_, error);
  }
  for (std::size_t i = 0; i < size_; ++i) {
    curves[i] = {{start.y[i], y[i] == start.y[i] ? 0 : y[i] - start.y[i]}};
  }
}

void Trajectory::give_up() const {
  cell_.fail(
      "its flow changes too fast to follow over one tick; if it does not grow without bound, set "
      "'integration: {method: stiff}' or a finer 'resolution'");
}

Tick Trajectory::first_change() {
  constexpr int most_proofs = 512;
  const Tick end = course_.start + course_.length;
  Tick found = course_.start + 1;
  std::optional<Tick> unproved_from;
  for (;;) {
    proofs_left_ = most_proofs;
    found = search(found, end).value_or(end);
    // If slow proofs got anywhere, the next step goes on with them.
    if (proofs_left_ >= 0 || found - course_.start > course_.length / 16) break;
    hopeless_ |= last_doubts_;
    unproved_from = unproved_from.value_or(found);
  }
  return unproved_from ? sample(*unproved_from, found).value_or(found) : found;
}

/// Halves the ticks until each part is proved free of change, so none is missed however brief. It
/// also stops where it runs out of proofs.
std::optional<Tick> Trajectory::search(Tick low, Tick high) {
  if (low == high) return differs_at(low) ? std::optional(low) : std::nullopt;
  if (--proofs_left_ < 0) return low;
  const Truths doubted = doubts(low, high) & ~hopeless_;
  if (doubted == 0) return std::nullopt;
  last_doubts_ = doubted;
  const Tick middle = low + (high - low) / 2;
  const std::optional<Tick> found = search(low, middle);
  return found ? found : search(middle + 1, high);
}

/// For conditions that bounds cannot settle, such as two equal variables compared.
std::optional<Tick> Trajectory::sample(Tick low, Tick high) const {
  constexpr Tick samples = 256;
  const Tick stride = (high - low) / samples + 1;
  for (; low <= high; low += stride) {
    Tick changed = std::min(low + stride - 1, high);
    if (!differs_at(changed)) continue;
    while (low < changed) {
      const Tick middle = low + (changed - low) / 2;
      if (differs_at(middle)) {
        changed = middle;
      } else {
        low = middle + 1;
      }
    }
    return changed;
  }
  return std::nullopt;
}

Truths Trajectory::doubts(Tick low, Tick high) const {
  // Raw storage, since zeroing all of it would cost more than the proof.
  union Bounds {
    Bounds() {}
    std::array<Interval, most_flowing> y;
  } bounds;
  const double from = course_.share(low);
  const double to = course_.share(high);
  for (std::size_t i = 0; i < size_; ++i) bounds.y[i] = course_.curves()[i].over(from, to);
  return rules_.doubts(cell_, {{scale_.units(low), scale_.units(high)}, bounds.y.data()},
                       course_.held);
}

bool Trajectory::differs_at(Tick tick) const {
  Values y;
  for (std::size_t i = 0; i < size_; ++i) y[i] = course_.curves()[i].at(course_.share(tick));
  try {
    return rules_.conditions(cell_, {scale_.units(tick), y.data()}) != course_.held;
  } catch (const CellError&) {
    return true;
  }
}

}  // namespace terrane
