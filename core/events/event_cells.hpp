#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/base/event_queue.hpp"
#include "core/cells/patch.hpp"
#include "core/events/wake.hpp"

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
  std::size_t to_tile = 0;  ///< The place in the patch of a tile on this rank.
};

/// The planes of a tile as plain pointers, side by side.
class EventPlanes {
 public:
  static constexpr std::size_t flags_column = 0;
  static constexpr std::size_t timers_column = 1;
  static constexpr std::size_t own_column(std::size_t slot) { return 2 + 2 * slot; }
  static constexpr std::size_t seen_column(std::size_t slot) { return 3 + 2 * slot; }

  explicit EventPlanes(void* const* row) : row_(row) {}

  template <class T>
  T* column(std::size_t number) const {
    return static_cast<T*>(row_[number]);
  }
  std::uint8_t* flags() const { return column<std::uint8_t>(flags_column); }
  Tick* timers() const { return column<Tick>(timers_column); }

 private:
  void* const* row_;
};

class EventCells;
class Snapshot;

class EventKernel : public Kernel {
 public:
  /// Runs the instants before `bound`.
  virtual void run(EventCells& cells, Time bound) const = 0;
  /// The least delay, in the model's time unit, that these cells can promise until an input
  /// changes.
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
  ~EventCells();

  Time next_event() const;
  /// No mail from now on arrives earlier, unless this patch is sent something first.
  Time earliest_mail() const;
  /// The least delay of a cell that borders another rank.
  Tick lookahead() const { return lookahead_; }
  /// The same, but 0 while a change of inputs may have lowered it.
  Tick sure_lookahead() const {
    return rank_border_cells_.empty() ? never : lookahead_is_stale_ ? 0 : lookahead_;
  }
  Transitions transitions() const { return transitions_; }

  /// Runs every event before `bound`. After a cell fails, its instant is finished and the first
  /// error is thrown.
  void advance(Time bound);
  void receive(const Mail& mail);
  /// Notes that inputs change at `at`, on some rank. All events before that have run.
  void begin_input_change(Time at);
  /// Then wakes the cells for a uniform input, or one cell for its own value.
  void input_changed(std::size_t slot);
  void input_changed(std::size_t slot, std::size_t tile, std::size_t index);

  /// Is called after each transition of a cell, with its tile and its index.
  using Watcher = std::function<void(std::size_t, std::size_t, Time)>;
  void add_watcher(Watcher watcher) {
    watchers_.push_back(std::move(watcher));
    is_watched_ = true;
  }

  void observe(Time now) { kernel().observe(*this, now); }
  std::vector<Finding> review() { return kernel().review(*this); }

  /// Restoring fills no halo, and leaves mail to be exchanged. `tile_of` gives a place in the
  /// patch.
  void keep(Snapshot& snapshot, const std::function<std::size_t(Index)>& tile_of);
  /// How many instants or wakes each tile has had. It may be reset.
  std::vector<std::int64_t>& work_by_tile() { return work_by_tile_; }

  // The rest is for kernels.

  using Event = EventQueue::Event;

  /// Takes the next event if it can be run by itself, as most can, and moves to its instant.
  /// `fetch` is told of the cell of an event some way ahead.
  [[gnu::always_inline]] bool take_lone_event(Event& taken, const auto& fetch) {
    const Event* event = queue_.front();
    if (event->tick >= plain_until_ || event[1].tick == event->tick) [[unlikely]] {
      if (!is_next_event_lone()) return false;
      event = queue_.front();
    }
    queue_.drop(1);

    taken.tick = event->tick;
    taken.what = event->what;
    taken.load = event->load;
    fetch(EventTarget(event[EventQueue::foresight].what));
    now_ = {taken.tick, 0};
    ++work_by_tile_[EventTarget(taken.what).tile()];
    return true;
  }

  /// Whether the load of an event is the value of the one output that changes.
  bool has_sole_output() const { return only_output_.size != 0; }
  /// Shows the outputs that an event carries. Returns whether neighbors are to hear of them.
  [[gnu::always_inline]] bool deliver(const Event& event, EventPlanes tile) {
    if (only_output_.size == 0) [[unlikely]]
      return deliver_several(event);
    copy_value(tile.column<std::byte>(EventPlanes::seen_column(only_output_.number)),
               EventTarget(event.what).index(), &event.load, 0, only_output_.size);
    return true;
  }

  enum class Instant : std::uint8_t {
    none,   ///< No event is left before the bound.
    start,  ///< Every cell starts.
    wakes,  ///< `wakes()` lists what is to run, sorted.
  };
  /// Moves to the next instant, and shows the outputs that arrive at it.
  Instant open_instant(Time bound);
  std::span<const Wake> wakes() const { return wakes_; }

  const Patch& patch() const { return patch_; }
  EventPlanes planes(std::size_t tile) const { return EventPlanes(&planes_[tile * columns_]); }
  Time now() const { return now_; }
  Tick inputs_changed_at() const { return inputs_changed_at_; }
  Transitions& counts() { return transitions_; }

  /// A front is too long for the cache, so what an event needs is fetched a few events ahead.
  /// It must be inlined, or g++ drops it as having no effect.
  [[gnu::always_inline]] void prefetch(EventTarget cell) const {
    const EventPlanes tile = planes(cell.tile());
    // A timer needs only its own row.
    const std::size_t reach = cell.if_arrival(row_reach_);
    for (const auto [number, size] : prefetched_) {
      const std::byte* middle = tile.column<std::byte>(number) + cell.index() * size;
      __builtin_prefetch(middle - reach * size);
      __builtin_prefetch(middle);
      __builtin_prefetch(middle + reach * size);
    }
    for (const auto [slot, size] : published_)
      __builtin_prefetch(tile.column<std::byte>(EventPlanes::seen_column(slot)) +
                         cell.index() * size);
  }

  std::size_t row_reach() const { return row_reach_; }

  /// For a timer that has just been set. An event of this very tick is for the next microstep.
  [[gnu::always_inline]] void expect_timer(std::size_t tile, std::size_t index, Tick due) {
    const std::uint64_t what = EventTarget::timer(tile, index).bits();
    if (due == now_.tick) [[unlikely]]
      return schedule_soon(now_.after(0), {due, what, 0});
    queue_.push({due, what, 0});
  }
  void follow_inputs(std::size_t tile, std::size_t index, bool follow);
  /// Sends a cell's outputs, as they are now, to its neighbors.
  [[gnu::always_inline]] void publish(EventPlanes from, std::size_t tile, std::size_t index,
                                      Tick delay) {
    const bool is_plain = only_output_.size != 0 && delay > 0 && delay <= last_tick - now_.tick &&
                          !(from.flags()[index] & cell_flag::border);
    if (!is_plain) [[unlikely]]
      return publish_in_full(tile, index, delay);
    std::uint64_t load = 0;
    copy_value(&load, 0, from.column<std::byte>(EventPlanes::own_column(only_output_.number)),
               index, only_output_.size);
    queue_.push({now_.tick + delay, EventTarget::arrival(tile, index).bits(), load});
  }
  [[gnu::always_inline]] void note_transition(std::size_t tile, std::size_t index) const {
    if (is_watched_) [[unlikely]]
      tell_watchers(tile, index);
  }
  void report(const CellError& error);

 private:
  class LoopWatch;

  /// A column of the planes, and the bytes of a value in it.
  struct Column {
    std::size_t number;
    std::size_t size;
  };

  /// Between two arrays. The usual sizes are copied without a call.
  [[gnu::always_inline]] static void copy_value(void* to, std::size_t to_index, const void* from,
                                                std::size_t from_index, std::size_t size) {
    const auto copy = [&](std::size_t bytes) __attribute__((always_inline)) {
      std::memcpy(static_cast<std::byte*>(to) + to_index * bytes,
                  static_cast<const std::byte*>(from) + from_index * bytes, bytes);
    };
    size == 8 ? copy(8) : size == 1 ? copy(1) : size == 4 ? copy(4) : copy(size);
  }

  /// An input that neighbors read and that can change, and its place among a cell's outputs.
  struct WatchedInput {
    std::size_t slot;
    std::size_t offset;
  };

  const EventKernel& kernel() const { return static_cast<const EventKernel&>(*kernel_); }

  // event_lookahead.cpp
  void renew_lookahead(Time reached);
  /// Whether these outputs would change an input that the neighbors of a cell see.
  bool brings_new_input(std::size_t tile, std::size_t index, const void* outputs) const;
  /// Of the pending outputs that do so near the edge of a tile.
  std::optional<Time> last_arrival_of_inputs() const;
  bool has_unseen_inputs() const;

  // event_snapshot.cpp
  void keep_deafness(Snapshot& snapshot);
  void keep_outputs_in_transit(Snapshot& snapshot,
                               const std::function<std::size_t(Index)>& tile_of);

  void publish_in_full(std::size_t tile, std::size_t index, Tick delay);
  void post_outputs(Time arrival, std::size_t tile, std::size_t index);
  void tell_watchers(std::size_t tile, std::size_t index) const;
  void adopt(std::size_t number);
  void mark_inner_cells(const Tile& tile) const;
  void schedule_soon(Time at, Event event);
  [[gnu::always_inline]] inline void post(Time arrival, std::size_t tile, std::size_t index,
                                          const std::uint8_t* outputs);
  std::size_t pack_parcel(const std::uint8_t* outputs);
  [[gnu::noinline]] void post_across_borders(Time arrival, std::size_t tile, std::size_t index);
  void show(EventTarget to, const void* outputs) const;
  bool deliver_several(const Event& event);
  bool deliver_parcel(const Event& event);
  void allow_lone_events(Time bound);
  bool is_next_event_lone();
  void take_in(const Event& event);
  void add_input_wakes();
  void drop_void_events();

  Patch& patch_;
  std::unique_ptr<Kernel> kernel_;
  std::vector<std::vector<Route>> routes_;
  bool inertial_;
  std::vector<Column> published_;      ///< Their numbers are slots.
  Column only_output_{0, 0};           ///< If there is but one, and it fits into an event.
  std::vector<std::uint8_t> outputs_;  ///< Scratch for one cell's published values.
  std::vector<Column> prefetched_;
  std::size_t row_reach_;

  // By tile.
  std::size_t columns_;
  std::vector<void*> planes_;
  std::vector<Plane> timers_;
  std::vector<Plane> newest_parcel_;  ///< Inertial delays: the one serial that is still valid.
  std::vector<std::int64_t> followers_;
  std::vector<std::int64_t> work_by_tile_;

  // Events at microstep 0 wait in the queue. Any other is for the very next microstep.
  EventQueue queue_;
  std::vector<Event> soon_;
  Time soon_at_ = Time::infinity();
  Tick plain_until_ = 0;  ///< Before this tick, the queue is all that there is to do.
  std::size_t tidy_at_size_ = 0;

  // Outputs that do not fit into an event travel as a parcel: a serial number and then the values.
  std::vector<std::uint64_t> parcels_;
  std::size_t parcel_words_ = 0;
  std::vector<std::size_t> free_parcels_;
  std::uint64_t serial_ = 0;

  Time now_;
  Time start_at_;
  Time inputs_at_ = Time::infinity();
  Tick inputs_changed_at_ = 0;
  std::size_t reason_for_all_ = 0;  ///< Why a change of uniform inputs wakes cells; 0 if none does.
  std::vector<Wake> input_wakes_;

  std::vector<Wake> wakes_;

  std::vector<Wake> rank_border_cells_;  ///< The cells that border another rank.
  Tick lookahead_ = 0;
  bool lookahead_is_stale_ = true;
  std::vector<WatchedInput> watched_inputs_;  ///< Those that a lookahead may read in neighbors.
  Time inputs_arrive_by_{-1, 0};              ///< It stays stale at least until then.
  Time earliest_arrival_;

  std::vector<Watcher> watchers_;
  bool is_watched_ = false;
  std::unique_ptr<LoopWatch> loop_watch_;
  Transitions transitions_;
  std::optional<CellError> fault_;
};

}  // namespace terrane
