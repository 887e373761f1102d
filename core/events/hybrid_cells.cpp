#include "core/events/hybrid_cells.hpp"

#include <algorithm>
#include <utility>

#include "core/events/event_loop.hpp"
#include "core/events/output_watch.hpp"
#include "core/events/trajectory.hpp"

namespace terrane {
namespace {

bool has_flowing_output(const ModelInfo& info, const HybridShape& shape) {
  return std::ranges::any_of(shape.flowing,
                             [&](std::size_t slot) { return info.variables[slot].output; });
}

/// Runs hybrid rules for the event loop.
class HybridDriver {
 public:
  using Cell = EventSite;

  HybridDriver(const ModelInfo& info, HybridShape shape, std::unique_ptr<HybridRules> rules)
      : info_(info),
        shape_(std::move(shape)),
        rules_(std::move(rules)),
        outputs_(info),
        triggers_(shape_.triggers == most_conditions ? ~Truths{0}
                                                     : (Truths{1} << shape_.triggers) - 1),
        keeps_shown_(has_flowing_output(info, shape_)) {}

  /// Returns whether an output differs.
  bool transition(Cell& cell, bool starts, bool is_woken) const {
    Course& course = course_of(cell);
    Values y;
    if (starts) {
      course.timer = never;
      for (std::size_t i = 0; i < size(); ++i) y[i] = read(cell, i);
    } else {
      sample(cell, y);
    }
    Truths truths = starts ? 0 : rules_->conditions(cell, {cell.t(), y.data()});
    course.held &= truths | ~triggers_;
    const bool has_state_event = truths != course.held;
    if (has_state_event && is_woken && cell.now().microstep == 0 &&
        course.chatter.is_alarmed_by(cell.now().tick)) {
      cell.fail(
          "it chatters: its state events come ever closer, or at almost every tick; give the model "
          "a dead band or a resting phase, or set a finer 'resolution'");
    }

    bool differs = false;
    const bool has_event =
        starts || has_state_event || course.timer == cell.now().tick || cell.news().any();
    if (has_event) {
      // A flowing output counts from its value at the last event, whatever frames were taken since.
      for (std::size_t i = 0; keeps_shown_ && !starts && i < size(); ++i)
        write(cell, i, shown(course)[i]);
      outputs_.remember(cell);
      for (std::size_t i = 0; i < size(); ++i) write(cell, i, y[i]);
      run_rules(cell, y, truths, starts);
      for (std::size_t i = 0; keeps_shown_ && i < size(); ++i) shown(course)[i] = y[i];
      differs = outputs_.differs(cell);
    }

    Trajectory trajectory(*rules_, shape_, cell, course);
    if ((truths & ~course.held & triggers_) != 0) {
      // A trigger that this transition made true fires at the next microstep.
      trajectory.rest(y.data());
      course.next_length = 0;
      cell.new_timer() = cell.now().tick;
    } else {
      cell.new_timer() = std::min(course.timer, trajectory.plan(y.data(), truths, has_event));
    }
    return differs;
  }

  double delay(Cell& cell) const { return rules_->delay(cell); }
  double lookahead(Cell& cell) const { return rules_->lookahead(cell); }
  double lasting_lookahead(Cell& cell) const { return rules_->lasting_lookahead(cell); }

  static constexpr bool observes() { return true; }
  void observe(Cell& cell) const {
    Values y;
    sample(cell, y);
    for (std::size_t i = 0; i < size(); ++i) write(cell, i, y[i]);
  }
  void review(const Cell& /*cell*/, auto /*raise*/) const {}

 private:
  using Values = std::array<double, most_flowing>;

  void run_rules(Cell& cell, Values& y, Truths& truths, bool starts) const {
    Course& course = course_of(cell);
    const auto take_stock = [&] {
      for (std::size_t i = 0; i < size(); ++i) {
        // A float32 that no rule changed keeps its full precision.
        const double kept = is_single(i) ? static_cast<float>(y[i]) : y[i];
        if (!same_value(read(cell, i), kept)) y[i] = read(cell, i);
      }
      truths = rules_->conditions(cell, {cell.t(), y.data()});
      course.held &= truths | ~triggers_;
    };
    bool is_internal = truths != course.held;
    cell.new_timer() = course.timer;
    if (starts) {
      rules_->on_start(cell);
      take_stock();
    }
    for (std::size_t trigger = 0; trigger < shape_.triggers; ++trigger) {
      const Truths bit = Truths{1} << trigger;
      if ((truths & ~course.held & bit) == 0) continue;
      is_internal = true;
      course.held |= bit;
      rules_->fire(cell, trigger);
      take_stock();
    }
    if (cell.new_timer() == cell.now().tick) {
      is_internal = true;
      cell.new_timer() = never;
      rules_->on_timer(cell);
      take_stock();
    }
    if (cell.news().any()) {
      ++cell.counts().external;
      rules_->on_change(cell);
      take_stock();
    }
    cell.counts().internal += is_internal ? 1 : 0;
    course.timer = cell.new_timer();
  }

  std::size_t size() const { return shape_.flowing.size(); }
  bool is_single(std::size_t i) const {
    return info_.variables[shape_.flowing[i]].type == Type::float32;
  }

  Course& course_of(const Cell& cell) const {
    auto* plane =
        cell.planes().column<std::byte>(EventPlanes::own_column(info_.variables.size() - 1));
    return *reinterpret_cast<Course*>(plane + cell.index() * info_.variables.back().size);
  }
  double* shown(Course& course) const {
    return reinterpret_cast<double*>(course.curves() + size());
  }

  void sample(const Cell& cell, Values& y) const {
    Course& course = course_of(cell);
    const double share = course.share(cell.now().tick);
    for (std::size_t i = 0; i < size(); ++i) y[i] = course.curves()[i].at(share);
  }

  template <class T>
  T& flowing(const Cell& cell, std::size_t i) const {
    return cell.planes().column<T>(EventPlanes::own_column(shape_.flowing[i]))[cell.index()];
  }
  double read(const Cell& cell, std::size_t i) const {
    return is_single(i) ? flowing<float>(cell, i) : flowing<double>(cell, i);
  }
  void write(const Cell& cell, std::size_t i, double value) const {
    if (is_single(i)) {
      flowing<float>(cell, i) = static_cast<float>(value);
    } else {
      flowing<double>(cell, i) = value;
    }
  }

  const ModelInfo& info_;
  HybridShape shape_;
  std::unique_ptr<HybridRules> rules_;
  OutputWatch outputs_;
  Truths triggers_;
  bool keeps_shown_;
};

}  // namespace

void add_trajectory(ModelInfo& info, const HybridShape& shape) {
  for (const std::size_t slot : shape.flowing) info.variables[slot].traits.observed = true;
  const std::size_t each = sizeof(Curve) + (has_flowing_output(info, shape) ? sizeof(double) : 0);
  info.variables.push_back({.name = "(trajectory)",
                            .type = Type::opaque,
                            .size = sizeof(Course) + each * shape.flowing.size()});
  info.is_hybrid = true;
}

std::unique_ptr<Kernel> make_hybrid_kernel(const ModelInfo& info, HybridShape shape,
                                           std::unique_ptr<HybridRules> rules) {
  return std::make_unique<EventLoop<HybridDriver>>(
      HybridDriver(info, std::move(shape), std::move(rules)));
}

}  // namespace terrane
