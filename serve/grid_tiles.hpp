#pragma once

#include <deque>

#include "io/results/trace_reader.hpp"
#include "io/scenario/scenario.hpp"
#include "serve/files.hpp"

namespace terrane::serve {

/// A cell component's grid, trace and terrain, a tile at a time. Any thread may call it.
class GridTiles {
 public:
  static constexpr std::int64_t side = 256;

  /// At level n, a tile holds every 2^n-th cell of every 2^n-th row.
  struct Tile {
    int level = 0;
    Index place;  ///< A layer, and a row and column of tiles.
  };

  GridTiles(const fs::path& trace, std::optional<MapFileSpec> terrain, fs::path agents);
  /// For a scenario that has not been run.
  GridTiles(Grid grid, std::optional<MapFileSpec> terrain);
  ~GridTiles();

  const Grid& grid() const { return grid_; }
  std::int64_t frames() const { return trace_ ? std::ssize(trace_->times()) : 0; }
  /// The last of them is one tile.
  int levels() const;
  Json describe() const;

  // These give side x side values, with NaN where there is none.
  std::vector<float> values(const std::string& variable, std::size_t frame, const Tile& tile);
  std::vector<float> shade(const Tile& tile) const;

  /// One value for each frame, or the final one.
  Json series(const std::string& variable, Index cell) const;
  /// Their rows and columns.
  Json agents(std::size_t frame) const;

 private:
  struct Samples {
    Index shape;
    std::vector<double> values;
  };

  const TraceVariable& find(const std::string& variable) const;
  Samples read(const TraceVariable& variable, std::size_t frame, const Box& box, int level) const;
  const Samples& overview(const TraceVariable& variable, std::size_t frame, std::int64_t layer,
                          int level);

  std::unique_ptr<TraceReader> trace_;
  Grid grid_;
  std::optional<MapFileSpec> terrain_;
  fs::path agents_;
  std::deque<std::pair<std::string, Samples>> overviews_;
};

}  // namespace terrane::serve
