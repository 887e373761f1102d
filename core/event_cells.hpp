#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "core/event_queue.hpp"
#include "core/patch.hpp"

namespace terrane {

/// Outputs on their way to the halos of another rank.
struct Mail {
  struct Address {
    Time arrival;
    TileId tile;
    std::uint64_t index;
  };

  std::vector<Address> addresses;
  std::vector<std::uint8_t> outputs;  ///< The same number of bytes for each address.
};

/// A border of one of the patch's tiles, and the mail that serves it if it leaves the rank.
struct Route {
  Border border;
  Mail* mail = nullptr;
};

/// A cell of the patch and a reason to run it, packed so that sorting brings the reasons of a cell
/// together, in an order that no partition changes.
class Wake {
 public:
  /// A reason below these is the number of the arm whose neighbor changed.
  static constexpr std::size_t input_changed = 0xfffe;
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

/// The errors for a timer that is set in the past, and for a delay that is negative or shorter
/// than the lookahead.
CellError timer_fault(const Patch& patch, Time now, Index at, double time);
CellError delay_fault(const Patch& patch, Time now, Index at, double delay, double lookahead);

class EventCells;

class EventKernel : public Kernel {
 public:
  /// Runs the instants before `bound`.
  virtual void run(EventCells& cells, Time bound) const = 0;
  /// The least delay, in the model's time unit, that any of these cells declares.
  virtual double lookahead(EventCells& cells, std::span<const Wake> which) const = 0;
  /// Brings up to date the variables that the model works out only for results.
  virtual void observe(EventCells& cells, Time now) const = 0;
  /// A finding for each of the model's notices.
  virtual std::vector<Finding> review(EventCells& cells) const = 0;
};

/// Runs Cell-DEVS on a patch: keeps the timers and the outputs in transit, and gives the kernel one
/// instant after another. Only cells with an event are touched.
class EventCells {
 public:
  /// The halos must be filled. `routes` holds the borders of each tile of the patch.
  EventCells(Patch& patch, std::unique_ptr<Kernel> kernel, std::vector<std::vector<Route>> routes);

  Time next_event() const;
  /// No mail from now on arrives earlier, unless this patch is sent something first.
  Time earliest_mail() const;
  /// The least delay of a cell that borders another rank.
  Tick lookahead() const { return lookahead_; }
  Transitions transitions() const { return transitions_; }

  /// Runs every event before `bound`. After a cell fails, its instant is finished and the first
  /// error is thrown.
  void advance(Time bound);
  void receive(const Mail& mail);
  /// Wakes the cells for a uniform input that has just changed. All events before `at` have run.
  void input_changed(std::size_t slot, Time at);

  void observe(Time now) { kernel().observe(*this, now); }
  std::vector<Finding> review() { return kernel().review(*this); }

  // The rest is for kernels.

  enum class Instant : std::uint8_t {
    none,          ///< No event is left before the bound.
    start,         ///< Every cell starts.
    lone_arrival,  ///< The outputs of one cell, `arrival()`, have changed, and nothing else.
    wakes,         ///< `wakes()` lists what is to run, sorted.
  };

  /// Moves to the next instant, and shows the outputs that arrive at it.
  Instant open_instant(Time bound);
  Wake arrival() const { return arrivals_.front(); }
  std::span<const Wake> wakes() const { return wakes_; }

  const Patch& patch() const { return patch_; }
  Time now() const { return now_; }
  Tick inputs_changed_at() const { return inputs_changed_at_; }
  /// Whether an input that is also an output changes at this instant.
  bool inputs_need_publishing() const { return publish_inputs_at_ == now_; }
  Transitions& counts() { return transitions_; }

  Tick& timer(std::size_t tile, std::size_t index) { return timers_[tile].as<Tick>()[index]; }
  void set_timer(std::size_t tile, std::size_t index, Tick due) {
    if (timer(tile, index) == due) return;
    timer(tile, index) = due;
    if (due != never)
      schedule(now_.after(due - now_.tick), Wake(tile, index, Wake::timer_due).bits());
  }
  void follow_inputs(std::size_t tile, std::size_t index, bool follow);
  /// Sends a cell's outputs, as they are now, to its neighbors.
  void publish(std::size_t tile, std::size_t index, Tick delay);
  void report(const CellError& error) { keep_first(fault_, error); }

 private:
  /// Marks an entry of the queue as the slot of a parcel rather than a timer's Wake.
  static constexpr std::uint64_t parcel_bit = std::uint64_t{1} << 63;

  const EventKernel& kernel() const { return static_cast<const EventKernel&>(*kernel_); }

  void schedule(Time at, std::uint64_t what) {
    if (at.microstep == 0) return queue_.push(at.tick, what);
    soon_at_ = at;
    soon_.push_back(what);
  }
  void post(Time arrival, std::size_t tile, std::size_t index, const std::uint8_t* outputs);
  void deliver(std::size_t slot);
  void sort_out_due();
  void gather_wakes();
  void check_for_loops();
  void drop_replaced_timers();

  Patch& patch_;
  std::unique_ptr<Kernel> kernel_;
  std::vector<std::vector<Route>> routes_;
  bool inertial_;
  std::vector<std::size_t> published_;
  std::vector<std::uint8_t> outputs_;  ///< Scratch for one cell's published values.

  // By tile.
  std::vector<Plane> timers_;
  std::vector<Plane> newest_parcel_;  ///< Inertial delays: the one serial that is still valid.
  std::vector<std::int64_t> followers_;

  // Events at microstep 0 wait in the queue. Any other is for the very next microstep.
  EventQueue queue_;
  std::vector<std::uint64_t> soon_;
  Time soon_at_ = Time::infinity();
  std::size_t tidy_at_size_ = 0;

  // A parcel is outputs on their way to one place in one tile. It takes a word for that place, a
  // word for its serial number, and the words of the values.
  std::vector<std::uint64_t> parcels_;
  std::size_t parcel_words_ = 0;
  std::vector<std::size_t> free_parcels_;
  std::uint64_t serial_ = 0;

  Time now_;
  Time start_at_;
  Time inputs_at_ = Time::infinity();
  Time publish_inputs_at_ = Time::infinity();
  Tick inputs_changed_at_ = 0;
  std::vector<std::uint64_t> due_;
  std::vector<Wake> arrivals_;
  std::vector<Wake> wakes_;

  std::vector<Wake> mailers_;  ///< The cells that border another rank.
  Tick lookahead_ = 0;
  bool lookahead_is_stale_ = true;
  Time promised_;

  std::unordered_map<std::uint64_t, std::int64_t> runs_at_tick_;
  Tick counted_tick_ = 0;
  Transitions transitions_;
  std::optional<CellError> fault_;
};

}  // namespace terrane
