#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "comm/links/spatial_map.hpp"
#include "comm/mpi/deferred_error.hpp"
#include "comm/spaces/cell_space.hpp"
#include "core/links/broker.hpp"

namespace terrane {

/// A sample comes after all else that happens at its tick, as a frame does.
inline constexpr std::int64_t sampling_microstep = std::int64_t{1} << 40;

struct LinkPlan {
  Location where;
  std::size_t from = 0;  ///< Slots.
  std::size_t to = 0;
  SpaceRule space = SpaceRule::mean;
  TimeRule time = TimeRule::latest;
  /// The period at which the source is sampled. Without one, it gives a value at each step or
  /// change.
  Tick sample = never;
  Tick delay = 0;
  /// The intervals between outputs. Without any, there is one for each input.
  std::vector<Tick> outputs;
  bool wakes = false;
  /// An output can change in cells whose input did not.
  bool changes_everywhere = false;
  /// To the units or classes of the broker, and of the target, in place.
  std::function<void(std::span<double>)> convert_input;
  std::function<void(std::span<double>)> convert;
};

/// What a link that sums has moved.
struct Ledger {
  double sent = 0;
  double arrived = 0;
};

struct LinkSummary {
  std::int64_t deliveries = 0;
  std::optional<Ledger> ledger;
  /// If a sum has lost some of its amount: how many of the source's cells reach no active cell of
  /// the target. One that lies partly outside counts in part.
  double cells_outside = 0;
};

/// A one-way broker between two cell spaces, and a component of its own on the clock. Stamped
/// values wait in its input queue, pass through its Broker and its expression, and go out by its
/// spatial maps.
class Link final : public Component {
 public:
  struct Parts {
    std::unique_ptr<Broker> broker;  ///< Null for the plan's time rule.
    std::unique_ptr<CellFunction> expression;
    std::vector<std::unique_ptr<SpatialMap>> spatial_maps;
  };

  Link(World world, LinkPlan plan, CellSpace& source, CellSpace& target, Parts parts);
  Link(const Link&) = delete;

  Time next_event() const override;
  Time earliest_send() const override;
  /// Takes what the deliveries of other links at `bound` could change. All components advance
  /// before any exchanges, so no link depends on which others come before it.
  void advance(Time bound) override;
  void exchange(Time reached) override;
  Turn turn() const override {
    return by_cell_ && pushes_each_input() ? Turn::on_news : Turn::in_order;
  }
  bool has_news(Time reached) const override;
  void keep(Snapshot& snapshot) override;

  /// Collective.
  LinkSummary summarize(Tick end);

 private:
  struct Parcel {
    std::size_t tile;
    Box box;
    std::vector<double> values;
  };
  struct Input {
    Time due;
    std::vector<Parcel> parcels;
    /// The first parcels are the source's tiles. Any others are single cells.
    bool has_map = false;
  };

  bool pushes_each_input() const { return !outputs_; }
  void keep_queue(Snapshot& snapshot);
  void read_source(std::size_t tile, const Box& box, double* values) const;
  double count_cells_outside();
  void take_map(Time now);
  void take_change(std::size_t tile, std::size_t index, Time now);
  void accept(std::size_t tile, const Box& box, std::span<const double> values, Time now);
  void pass_on(std::size_t tile, const Box& box, std::span<const double> values, Time stamp);
  void give(std::size_t tile, const Box& box, double* values, Time now);
  void deliver(Time now);
  void count_sent(std::size_t tile, const Box& box, Time now);
  void carry(Time now, bool counts, const WriteBox& write);
  void store(std::size_t tile, const Box& box, std::span<double> values, Time now);

  World world_;
  LinkPlan plan_;
  CellSpace& source_;
  CellSpace& target_;
  Parts parts_;
  bool by_cell_;
  /// Until then the link has nothing to deliver, and the input keeps what it has.
  Time first_value_;
  /// If the source is an input that links or stacks change: its tiles, as `advance` found them.
  std::vector<std::vector<double>> frozen_;

  std::optional<Schedule> inputs_;
  Time next_input_ = Time::infinity();
  std::vector<std::vector<double>> last_;  ///< By cell: what each gave last.
  std::deque<Input> queue_;
  std::vector<Box> changed_;
  bool has_news_ = false;

  std::optional<Schedule> outputs_;
  Tick last_output_ = 0;
  std::int64_t deliveries_ = 0;
  ExactSum sent_;
  ExactSum arrived_;
  std::vector<double> scratch_;
  DeferredError error_;
};

}  // namespace terrane
