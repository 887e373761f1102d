#pragma once

// A hybrid cell is an event cell whose variables flow between its events. It integrates one step
// at a time, and sets its timer to the end of the step or to the first tick in it at which one of
// its conditions changes. So its steps depend on its own events alone.

#include <cstdint>
#include <memory>
#include <vector>

#include "core/events/event_site.hpp"
#include "core/numeric/interval.hpp"

namespace terrane {

/// A bit for each of a model's conditions.
using Truths = std::uint64_t;
inline constexpr std::size_t most_conditions = 64;

/// The time, in the model's unit, and the flowing variables.
struct Moment {
  double t;
  const double* y;
  /// For rates: the conditions as they were when the step began.
  Truths held = 0;

  bool holds(std::size_t condition) const { return (held >> condition & 1) != 0; }
};

/// Bounds of the same over a part of a step.
struct Stretch {
  Interval t;
  const Interval* y;
};

/// The bit of condition `k`, unless `truth` proves it to be as in `truths`.
inline Truths doubt_of(Interval truth, Truths truths, std::size_t k) {
  const bool is_sure = (truths >> k & 1) != 0 ? truth.low != 0 : truth.high == 0;
  return Truths{!is_sure} << k;
}

/// A hybrid model's rules. Integration outweighs the virtual calls, and this way it is compiled
/// once for all models.
class HybridRules {
 public:
  virtual ~HybridRules() = default;

  virtual void on_start(EventSite& cell) const = 0;
  virtual void on_timer(EventSite& cell) const = 0;
  virtual void on_change(EventSite& cell) const = 0;
  virtual void fire(EventSite& cell, std::size_t trigger) const = 0;
  virtual double delay(EventSite& cell) const = 0;
  virtual double lookahead(EventSite& cell) const = 0;
  /// As much of it as holds until an input changes.
  virtual double lasting_lookahead(EventSite& cell) const { return lookahead(cell); }

  /// Those of the triggers come first.
  virtual Truths conditions(const EventSite& cell, const Moment& now) const = 0;
  /// The conditions that are not sure to be as in `truths` throughout.
  virtual Truths doubts(const EventSite& cell, const Stretch& during, Truths truths) const = 0;
  /// Sets the slopes that are not 0. Returns whether they depend on the time.
  virtual bool rates(const EventSite& cell, const Moment& now, double* slopes) const = 0;
};

struct HybridShape {
  std::vector<std::size_t> flowing;  ///< Slots of real variables.
  std::size_t triggers = 0;
};

/// Adds the private variable in which a hybrid cell keeps its step.
void add_trajectory(ModelInfo& info, const HybridShape& shape);

std::unique_ptr<Kernel> make_hybrid_kernel(const ModelInfo& info, HybridShape shape,
                                           std::unique_ptr<HybridRules> rules);

}  // namespace terrane
