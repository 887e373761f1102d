#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "comm/halo_exchange.hpp"
#include "comm/world.hpp"
#include "core/component.hpp"
#include "core/patch.hpp"
#include "partition/partition.hpp"

namespace terrane {

/// Totals over all ranks.
struct CellSummary {
  std::int64_t active_cells = 0;
  Transitions transitions;
  std::uint64_t digest = 0;
  /// Event cells: the least delay on a border between ranks, or `never` if there is no such border.
  std::optional<Tick> lookahead;
  std::vector<std::string> warnings;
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
  /// Gives a value for each cell of a tile, in row-major order. NaN changes nothing.
  using TileValues = std::function<std::span<const double>(const Tile&)>;
  /// Likewise for an input that is a map. Collective, also if `values` throws.
  virtual void set_input(std::size_t slot, const TileValues& values, Time at) = 0;

  /// Readies the patch to be read, once all events up to `now` have run.
  virtual void observe(Tick now) = 0;
  /// Collective.
  virtual CellSummary summarize();

 protected:
  CellSpace(const World& world, Patch patch, Partition partition);

  virtual Transitions transitions() const = 0;

  World world_;
  Patch patch_;
  Partition partition_;
  HaloExchange halos_;
};

}  // namespace terrane
