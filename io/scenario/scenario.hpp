#pragma once

// A scenario file as plain structs. Nothing here knows a model or opens a data file.

#include <array>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/base/grid.hpp"
#include "core/links/broker.hpp"
#include "core/links/space_rule.hpp"
#include "core/numeric/ode.hpp"
#include "io/network/network_description.hpp"
#include "io/text/date_time.hpp"
#include "io/text/yaml.hpp"
#include "partition/partition.hpp"

namespace terrane {

inline constexpr int scenario_format = 1;

struct Clock {
  Nanoseconds resolution = 1000;
  Tick end = 0;
  bool includes_end = true;  ///< Events due exactly at the end are run.
  std::optional<DateTime> start{};
  std::int64_t loop_limit = 0;

  /// The nearest tick, or `never` if no run gets that far.
  Tick ticks(Nanoseconds duration) const;
  /// A duration of a whole number of ticks, and at least one.
  Tick interval(const Node& node) const;
  double seconds(Tick tick) const { return TimeScale(resolution).units(tick); }
};

struct GridSpec {
  std::string name;
  Location where;
  std::filesystem::path like{};
  std::string crs{};
  std::optional<std::array<double, 2>> cell{};    ///< Width and height.
  std::optional<std::array<double, 4>> bounds{};  ///< West, south, east, north.
  std::vector<std::int64_t> shape{};
};

enum class Resampling : std::uint8_t { nearest, mode, mean, sum, bilinear };

/// A scalar under `data`: a value or a file, which only its variable can tell.
struct PlainSpec {
  Node value;
  std::filesystem::path as_file{};  ///< Empty if it can only be a value.
  std::string units{};
};

/// A raster or a vector file.
struct MapFileSpec {
  Location where;
  std::filesystem::path file;
  std::string units{};
  std::string crs{};  ///< Stands over the file's own.
  // Rasters.
  std::optional<int> band{};
  std::string variable{};
  Node select{};  ///< A place on each axis besides those of space and time.
  std::optional<Resampling> resample{};
  std::optional<double> nodata{};
  std::optional<Node> gaps{};  ///< "inactive", or the value of the cells that the raster lacks.
  Nanoseconds zone = 0;        ///< The offset from UTC of dates that have none.
  /// The date of the run's start, which picks among the times of a file that gives one map.
  std::optional<DateTime> start{};
  // Vectors.
  std::string layer{};
  std::string attribute{};
  std::optional<Node> value{};
};

/// How the rows of a table, or the slices of a stack, become an input's values in time.
struct SeriesRules {
  Nanoseconds zone = 0;  ///< The offset from UTC of dates that have none.
  bool interpolates = false;
  std::optional<Nanoseconds> sample{};  ///< How often a blend is worked out.
  bool is_accumulated = false;
  /// Running totals start again at each multiple of this; infinite if they never do.
  std::optional<Nanoseconds> restarts{};
};

struct SeriesSpec {
  Location where;
  std::filesystem::path file;
  std::string column;
  std::string time{};
  std::string format{};
  std::string units{};
  std::optional<double> nodata{};
  Node filter{};  ///< The key `where`: columns, each with the value that a row must have.
  SeriesRules rules{};
  bool names_zone = false;  ///< The scenario gives `zone`, which stands over the table's title.
};

/// Cells picked by their place or by a point in them.
struct PlacesSpec {
  Node cells;
  Node points;
  std::string crs;
  std::optional<Node> value;
  std::string units;
};

struct ExpressionSpec {
  Node code;
};

/// Rasters that follow one another in time: the bands of a file, or several files.
struct StackSpec {
  MapFileSpec raster;  ///< With `files`, its file is not used.
  /// A single one may be a pattern, with * or with the % fields of a date.
  std::vector<std::filesystem::path> files{};
  std::optional<Nanoseconds> every{};
  std::vector<Node> times{};
  SeriesRules rules{};
};

struct DataSpec {
  std::string name;
  Location where;
  std::variant<PlainSpec, MapFileSpec, SeriesSpec, PlacesSpec, ExpressionSpec, StackSpec> source;
};

enum class MapFormat : std::uint8_t { geotiff, asc, image };

/// A variable reduced to one number, or to one for each zone.
struct TotalSpec {
  std::string name;
  Node of;
  SpaceRule space = SpaceRule::sum;
  std::optional<Node> value{};
  std::optional<Node> cells{};
  std::optional<DataSpec> zones{};
};

struct RecordSpec {
  bool lists_variables = false;  ///< Otherwise it records the final state.
  std::vector<Node> frames;
  std::vector<Node> finals;
  Tick every = never;
  int compression = 0;
  std::vector<MapFormat> exports;
  std::vector<TotalSpec> totals;
  /// The state of agents to record with their places, if they are recorded.
  std::optional<std::vector<Node>> agents;
};

struct ComponentSpec {
  std::string name;
  Location where;
  Node model;
  std::size_t grid = 0;
  Edges edges = Edges::open;
  Node parameters;
  std::vector<DataSpec> data;
  RecordSpec record;
  /// Empty unless a period or intervals are given.
  std::vector<Tick> intervals;
  std::optional<Index> tile;
  std::optional<Sharing> sharing;
  std::optional<Integration> integration;
  /// The inputs that links feed, each where its link names it.
  std::vector<Node> linked;
};

/// A component without a grid.
struct NetworkSpec {
  PartDescription part;
  bool records_states = true;
  bool records_messages = true;
  /// Patterns for the paths of the models to record. Empty for all.
  std::vector<Node> recorded{};
};

struct LinkSpec {
  struct End {
    std::size_t component = 0;
    Node variable;         ///< Its name alone.
    bool is_port = false;  ///< Then `component` counts the networks.
  };
  /// A box of the source's cells that is stretched over a box of the target's.
  struct Block {
    Node from;
    Node to;
  };

  Location where;
  std::string name;  ///< "a.amount -> b.inflow"
  End from;
  End to;
  std::optional<SpaceRule> space;
  std::optional<TimeRule> time;
  std::optional<Node> value;
  std::optional<Node> units;
  std::optional<Node> broker;
  Node parameters;
  std::optional<bool> pushes;
  Tick sample = never;
  Tick every = never;
  Tick delay = 0;
  std::vector<Block> blocks;
  std::optional<DataSpec> zones;
};

struct Scenario {
  std::filesystem::path file;
  Node source;  ///< With the overrides applied.
  std::uint64_t seed = 0;
  Clock clock;
  std::vector<GridSpec> grids;
  Tick checkpoint_every = never;
  double checkpoint_wall_seconds = infinity;
  /// Tiles move when that pays, or at a period whatever it costs.
  bool balances = true;
  Tick balance_every = never;
  /// Sorted by name, so that their order in the file cannot matter.
  std::vector<ComponentSpec> components;
  /// Sorted by what they feed, for the same reason.
  std::vector<LinkSpec> links;
  /// Sorted by name.
  std::vector<NetworkSpec> networks;
  std::vector<CouplingDescription> couplings;
  /// Between cells and a network, sorted by name.
  std::vector<LinkSpec> port_links;

  /// Paths in a scenario are relative to its file.
  std::filesystem::path resolve(const Node& path) const;
};

/// `overrides` are the KEY=VALUE of --set.
Scenario read_scenario(const std::filesystem::path& file,
                       const std::vector<std::string>& overrides = {});
/// The same, from what `file` holds.
Scenario scenario_from(Node source, const std::filesystem::path& file,
                       const std::vector<std::string>& overrides);

}  // namespace terrane
