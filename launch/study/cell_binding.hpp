#pragma once

#include <filesystem>
#include <memory>
#include <utility>
#include <vector>

#include "core/cells/patch.hpp"
#include "io/results/trace_writer.hpp"
#include "io/scenario/scenario.hpp"
#include "io/series/series.hpp"
#include "io/sources/map_source.hpp"
#include "io/sources/raster_stack.hpp"
#include "launch/study/model_loader.hpp"
#include "launch/study/zones_and_totals.hpp"

namespace terrane {

/// The data for one variable.
template <class Source>
struct Bound {
  std::size_t slot = 0;
  Location where;
  Source source;
};

/// A column of a table, and how it becomes an input.
struct TableFeed {
  Series series;
  SeriesRules rules;
  std::string file;
};

/// A component of a scenario joined to its model, its grid and its data. No cell is read yet.
struct CellBinding {
  LoadedModel model;
  CellPlan plan;
  Location grid_where;
  std::filesystem::path grid_file{};  ///< The raster that the grid is like, if any.
  Sharing sharing = Sharing::blocks;
  std::vector<Bound<double>> constants{};
  std::vector<Bound<std::unique_ptr<MapSource>>> maps{};
  std::vector<Bound<TableFeed>> series{};
  /// These are among the maps too.
  std::vector<Bound<RasterStack*>> stacks{};
  /// Each after those that it reads.
  std::vector<lang::Formula> formulas{};
  std::vector<MapFormat> exports{};
  std::vector<Total> totals{};
  /// Places among the state of an agent, if agents are recorded.
  std::optional<std::vector<std::size_t>> recorded_traits{};
  std::vector<std::string> warnings{};
  Recording recording{};
  /// All that it reads.
  std::vector<std::filesystem::path> files{};
};

std::vector<double> read_parameters(const Node& all, const ModelInfo& info,
                                    const std::string& owner, const Location& where);
std::size_t slot_of(const ModelInfo& info, const std::string& name, const Location& where);

/// Throws InputError for whatever does not fit. `ranks` only sets the size of the tiles.
CellBinding bind(const Scenario& scenario, const ComponentSpec& spec, const Grid& grid, int ranks);

}  // namespace terrane
