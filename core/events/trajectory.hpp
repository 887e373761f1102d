#pragma once

#include <array>
#include <optional>
#include <span>

#include "core/events/hybrid_cells.hpp"
#include "core/numeric/ode.hpp"

namespace terrane {

/// Tells when a cell's state events come too thick for the clock.
class ChatterWatch {
 public:
  /// Notes a state event. Returns whether the cell chatters, or nears a Zeno point.
  bool is_alarmed_by(Tick now);

 private:
  Tick last_event_ = 0;
  Tick last_gap_ = 0;
  float longest_gap_ = 0;        ///< The first of the gaps that have kept shrinking,
  std::uint16_t shrinking_ = 0;  ///< and how many followed it.
  std::uint16_t crowding_ = 0;
};

/// What a hybrid cell keeps between events. A Curve for each flowing variable follows it, and then,
/// if any of them is an output, the values that they had at the last event.
struct Course {
  Tick start;
  Tick length;       ///< Of the step; 0 at rest.
  Tick next_length;  ///< What to try when the step has run to its end.
  Tick timer;        ///< The model's own.
  Truths held;
  ChatterWatch chatter;

  Curve* curves() { return reinterpret_cast<Curve*>(this + 1); }
  double share(Tick tick) const {
    return length == 0 ? 0 : static_cast<double>(tick - start) / static_cast<double>(length);
  }
};

/// Takes a cell's next step, and finds the first tick in it at which a condition changes.
class Trajectory final : OdeSystem {
 public:
  Trajectory(const HybridRules& rules, const HybridShape& shape, const EventSite& cell,
             Course& course)
      : rules_(rules),
        shape_(shape),
        cell_(cell),
        course_(course),
        scale_(cell.patch().scale()),
        settings_(cell.patch().plan().integration),
        size_(shape.flowing.size()) {}

  /// Starts from `y` now, where the conditions are `truths`. Returns when the cell must wake.
  Tick plan(const double* y, Truths truths, bool was_interrupted);
  /// Stays at `y`.
  void rest(const double* y);

 private:
  using Values = std::array<double, most_flowing>;

  void rates(double t, const double* y, double* slopes) override;
  Tick first_length(const OdeStart& start, bool uses_time) const;
  void integrate(const OdeStart& start, Tick length);
  void cross_one_tick(const OdeStart& start);
  [[noreturn]] void give_up() const;

  Tick first_change();
  std::optional<Tick> search(Tick low, Tick high);
  std::optional<Tick> sample(Tick low, Tick high) const;
  Truths doubts(Tick low, Tick high) const;
  bool differs_at(Tick tick) const;

  const HybridRules& rules_;
  const HybridShape& shape_;
  const EventSite& cell_;
  Course& course_;
  const TimeScale& scale_;
  const Integration& settings_;
  std::size_t size_;
  int proofs_left_ = 0;
  Truths last_doubts_ = 0;
  Truths hopeless_ = 0;  ///< Conditions that are sampled, because proofs got nowhere.
};

}  // namespace terrane
