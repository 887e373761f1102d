#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "comm/mpi/world.hpp"
#include "comm/spaces/halo_exchange.hpp"
#include "core/base/component.hpp"
#include "core/cells/patch.hpp"
#include "partition/partition.hpp"

namespace terrane {

class Population;

/// Totals over all ranks.
struct CellSummary {
  std::int64_t active_cells = 0;
  Transitions transitions;
  std::uint64_t digest = 0;
  /// Event cells: the least delay on a border between ranks, or `never` if there is no such border.
  std::optional<Tick> lookahead;
  std::vector<std::string> warnings;
  std::optional<std::int64_t> agents{};
};

/// A grid of cells as one component that lives on all ranks.
class CellSpace : public Component {
 public:
  /// Collective. `patch` holds this rank's tiles with their first values; those without an active
  /// cell may be left out.
  static std::unique_ptr<CellSpace> make(const World& world, Patch patch, Partition partition);

  const Patch& patch() const { return patch_; }
  const Partition& partition() const { return partition_; }

  /// When a value that an input takes at `stamp` must be handed to `set_input`.
  virtual Time input_arrival(Tick stamp) const = 0;
  /// Changes a uniform input. All events before `at` have run, and none after.
  virtual void set_input(std::size_t slot, double value, Time at) = 0;

  // An input that is a map changes by a begin, any number of stores and an end, on every rank.
  enum class Waking : std::uint8_t { none, on_change, on_any_amount };
  virtual void begin_input(Time /*at*/) {}
  /// A NaN changes nothing.
  virtual void store_input(std::size_t slot, std::size_t tile, const Box& box,
                           std::span<const double> values, Waking waking) = 0;
  virtual void end_input(std::size_t /*slot*/) {}

  /// Event cells call it after each transition, with the tile, the cell's index and the time.
  virtual void watch(const std::function<void(std::size_t, std::size_t, Time)>& /*watcher*/) {}
  /// Null unless the cells hold agents.
  virtual const Population* population() const { return nullptr; }

  /// The seconds that each tile has taken since the last call.
  virtual std::vector<double> take_loads() = 0;
  std::int64_t work() const final { return transitions().internal + transitions().external; }
  /// The place in the patch of the tile that holds an active cell of this rank.
  std::size_t tile_holding(Index at) const {
    return patch_.find(partition_.tiling().tile_of(at)).value();
  }

  /// Readies the patch to be read, once all events up to `now` have run.
  virtual void observe(Tick now) = 0;
  /// Collective.
  virtual CellSummary summarize();

 protected:
  CellSpace(const World& world, Patch patch, Partition partition);

  virtual Transitions transitions() const = 0;
  void fill_halos();

  World world_;
  Patch patch_;
  Partition partition_;
  HaloExchange halos_;
};

}  // namespace terrane
