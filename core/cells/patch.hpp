#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/base/error.hpp"
#include "core/base/random.hpp"
#include "core/cells/stencil.hpp"
#include "core/cells/tile.hpp"
#include "core/model/model.hpp"
#include "core/numeric/ode.hpp"

namespace terrane {

/// Everything that defines a cell component, apart from its data.
struct CellPlan {
  std::string name;
  const CellModel* model = nullptr;
  Setup setup;
  Edges edges = Edges::open;
  Index tile_shape;
  std::uint64_t seed = 0;
  Nanoseconds resolution = 1000;
  /// Stepped cells: the intervals between steps.
  std::vector<Tick> intervals;
  /// Event cells: how often one cell may run at one tick. 0 chooses by the size of the grid.
  std::int64_t loop_limit = 0;
  Integration integration{};
  /// Agents: how many one rank has memory for.
  std::int64_t most_agents = std::numeric_limits<std::int64_t>::max();
};

/// The tiles of a cell component that one rank holds.
class Patch {
 public:
  explicit Patch(CellPlan plan);

  const CellPlan& plan() const { return plan_; }
  const ModelInfo& info() const { return *plan_.setup.info; }
  const Grid& grid() const { return plan_.setup.grid; }
  const Stencil& stencil() const { return stencil_; }
  const TimeScale& scale() const { return scale_; }
  RandomKey random_key() const { return random_key_; }
  void limit_agents(std::int64_t most) { plan_.most_agents = most; }

  /// Whether a variable is an input with one value for all cells.
  bool is_uniform(std::size_t slot) const { return uniform_[slot].value_size() > 0; }
  double uniform_value(std::size_t slot) const;
  /// Returns whether that changed it.
  bool set_uniform(std::size_t slot, double value);
  /// Whether it is an output that can change during the run.
  bool is_published(std::size_t slot) const;

  /// A tile of active cells that hold the model's own first values.
  Tile make_tile(TileId id, const Box& box) const;
  /// A tile with the cells and the values of one that has run in a patch of the same plan.
  Tile adopt_tile(const Tile& other) const;
  /// Sets a variable in a box of the tile, from values in row-major order. NaN changes nothing.
  void store(const Tile& tile, std::size_t slot, const Box& box,
             std::span<const double> values) const;
  /// The reverse, with NaN for inactive cells.
  void load(const Tile& tile, std::size_t slot, const Box& box, double* values) const;
  /// Makes the values of inactive cells NaN.
  void blank_inactive(const Tile& tile, const Box& box, double* values) const;
  /// Tiles are added in the order of their ids.
  void add(Tile tile);
  std::vector<Tile>& tiles() { return tiles_; }
  const std::vector<Tile>& tiles() const { return tiles_; }
  /// The place of a tile in `tiles()`, if it is there.
  std::optional<std::size_t> find(TileId id) const {
    if (static_cast<std::size_t>(id) >= places_.size() || places_[id] < 0) return std::nullopt;
    return places_[id];
  }

  std::size_t index(const Tile& tile, Index at) const { return stencil_.index(at - tile.box.low); }
  Index place(const Tile& tile, std::size_t index) const {
    return tile.box.low + stencil_.local(index);
  }

  /// Calls `visit(index, place)` for the active cells of a tile, in row-major order.
  void for_each_active(const Tile& tile, auto visit) const {
    const auto* flags = tile.flags.as<std::uint8_t>();
    tile.box.for_each_row([&](Index at) {
      for (std::size_t i = index(tile, at); at.col < tile.box.high.col; ++i, ++at.col) {
        if (flags[i] & cell_flag::active) visit(i, at);
      }
    });
  }

  /// The bytes that a tile takes once it runs.
  std::size_t bytes_per_tile() const;
  std::int64_t active_cells() const { return active_cells_; }
  /// A hash of the state. The hashes of all patches add up to the same number for any partition.
  std::uint64_t digest() const;

  /// The error for a rule that the model broke in a cell.
  CellError fault(Time when, Index at, std::string_view what) const;
  CellError fault(Time when, Index at, const Check& check) const;

 private:
  CellPlan plan_;
  Stencil stencil_;
  TimeScale scale_;
  RandomKey random_key_;
  std::vector<Plane> uniform_;
  std::vector<Tile> tiles_;
  std::vector<std::int32_t> places_;  ///< By id; -1 for a tile that is not here.
  std::int64_t active_cells_ = 0;
};

/// The cells that raised one of a model's notices.
struct Finding {
  std::int64_t count = 0;
  std::int64_t first_cell = std::numeric_limits<std::int64_t>::max();
};

}  // namespace terrane
