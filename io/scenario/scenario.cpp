#include "io/scenario/scenario.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "io/scenario/data_spec.hpp"
#include "io/scenario/link_spec.hpp"

namespace terrane {
namespace {

constexpr std::int64_t most_cells_along = std::int64_t{1} << 40;
constexpr std::int64_t largest_integer = std::numeric_limits<std::int64_t>::max();

Clock read_clock(const Node& node) {
  node.allow({"end", "start", "resolution", "loop_limit", "includes_end"});
  Clock clock;
  if (const Node* resolution = node.find("resolution")) {
    clock.resolution = std::round(resolution->duration());
    if (clock.resolution < 1 || clock.resolution > *time_unit("y") ||
        std::abs(clock.resolution - resolution->duration()) > 1e-9L * clock.resolution) {
      resolution->must_be("a whole number of nanoseconds, from 1 ns to 1 y");
    }
  }
  const Node& end = node.at("end");
  if (const Node* start = node.find("start")) {
    clock.start = parse_date_time(start->text());
    if (!clock.start) start->must_be("a date-time, such as 2024-07-01 14:00");
  }
  const std::optional<DateTime> end_date = parse_date_time(end.text());
  if (end_date && !(clock.start && *clock.start <= *end_date)) {
    end.fail("an 'end' that is a date needs a 'start' before it");
  }
  const Nanoseconds length = end_date ? *end_date - *clock.start : end.duration();
  clock.end = clock.ticks(length);
  if (clock.end == never) {
    for (const char* unit : {"us", "ms", "s", "h", "y"}) {
      if (length / *time_unit(unit) >= last_tick) continue;
      end.fail(
          fmt::format("{} is more ticks of {} than the clock can count; set 'resolution: 1 {}' "
                      "under 'time'",
                      end.text(), format_duration(clock.resolution), unit));
    }
    end.fail(fmt::format("{} is more than the clock can count at any resolution", end.text()));
  }
  if (const Node* includes = node.find("includes_end")) clock.includes_end = includes->boolean();
  if (const Node* limit = node.find("loop_limit"))
    clock.loop_limit = limit->integer(1, largest_integer);
  return clock;
}

std::vector<std::int64_t> read_shape(const Node& node) {
  if (node.items().empty() || node.items().size() > 3) {
    node.must_be("[cols], [rows, cols] or [layers, rows, cols]");
  }
  std::vector<std::int64_t> shape;
  for (const Node& side : node.items()) shape.push_back(side.integer(1, most_cells_along));
  return shape;
}

GridSpec read_grid(const Node& node, const Scenario& scenario) {
  node.allow({"like", "bounds", "shape", "cell", "crs"});
  GridSpec grid{node.key, node.where};
  grid.crs = node.text_at("crs");
  if (const Node* like = node.find("like")) grid.like = scenario.resolve(*like);
  if (const Node* shape = node.find("shape")) grid.shape = read_shape(*shape);
  if (const Node* cell = node.find("cell")) {
    const std::vector<Node> sides = cell->one_or_more();
    if (sides.empty() || sides.size() > 2 || sides.front().number() <= 0 ||
        sides.back().number() <= 0) {
      cell->must_be("a size above 0, or [width, height]");
    }
    grid.cell = {sides.front().number(), sides.back().number()};
  }
  if (const Node* bounds = node.find("bounds")) {
    const std::vector<Node>& sides = bounds->items();
    // As in GeoJSON, a box in degrees may run east across the antimeridian. `make_grid` sees to it.
    const auto may_wrap = [&] {
      return sides[0].number() > 0 && sides[0].number() <= 180 && sides[2].number() < 0 &&
             sides[2].number() >= -180 && (!grid.crs.empty() || !grid.like.empty());
    };
    if (sides.size() != 4 || (sides[0].number() >= sides[2].number() && !may_wrap()) ||
        sides[1].number() >= sides[3].number()) {
      bounds->must_be("[west, south, east, north], with west below east and south below north");
    }
    grid.bounds = {sides[0].number(), sides[1].number(), sides[2].number(), sides[3].number()};
  }
  const int extents = (grid.like.empty() ? 0 : 1) + (grid.bounds ? 1 : 0);
  const bool is_whole = grid.shape.empty() ? !grid.like.empty() || (grid.bounds && grid.cell)
                                           : extents == 0 || !grid.cell;
  if (!is_whole) {
    node.fail(
        fmt::format("grid '{}' needs 'like: a raster', or 'shape', or 'bounds' with one of "
                    "'cell' and 'shape'",
                    node.key));
  }
  return grid;
}

RecordSpec read_record(const Node& node, const Scenario& scenario) {
  const Clock& clock = scenario.clock;
  RecordSpec record;
  if (node.is_scalar()) {
    if (node.text() != "none") node.must_be("none, or a map such as {final: [arrival]}");
    record.lists_variables = true;
    return record;
  }
  node.allow({"every", "frames", "final", "compress", "export", "totals", "agents"});
  if (const Node* formats = node.find("export")) {
    for (const Node& format : formats->one_or_more())
      record.exports.push_back(MapFormat(format.choice({"geotiff", "asc", "image"})));
  }
  if (const Node* frames = node.find("frames")) record.frames = frames->one_or_more();
  if (const Node* finals = node.find("final")) record.finals = finals->one_or_more();
  if (const Node* totals = node.find("totals")) {
    for (const Node& total : totals->is_map() ? std::vector{*totals} : totals->one_or_more())
      record.totals.push_back(read_total_spec(total, scenario));
  }
  if (const Node* agents = node.find("agents")) record.agents = agents->one_or_more();
  const bool has_series =
      node.find("frames") != nullptr || node.find("totals") != nullptr || record.agents;
  record.lists_variables = has_series || node.find("final") != nullptr;
  if (const Node* every = node.find("every")) {
    if (!has_series)
      every->fail("'every' needs 'frames', 'totals' or 'agents', to record so often");
    record.every = clock.interval(*every);
  }
  if (const Node* compress = node.find("compress")) {
    const bool is_level = compress->text().find_first_of("0123456789") != std::string::npos;
    record.compression = is_level ? static_cast<int>(compress->integer(0, 9)) : compress->boolean();
  }
  return record;
}

std::vector<Tick> read_intervals(const Node& component, const Clock& clock) {
  const Node* period = component.find("period");
  const Node* list = component.find("intervals");
  if (period != nullptr && list != nullptr) list->fail("give 'period' or 'intervals', not both");
  if (period != nullptr) return {clock.interval(*period)};
  std::vector<Tick> intervals;
  if (list == nullptr) return intervals;
  for (const Node& item : list->items()) {
    constexpr std::int64_t most_intervals = 1'000'000;
    if (item.is_map()) item.allow({"each", "times"});
    const std::int64_t times = item.is_map() ? item.at("times").integer(1, most_intervals) : 1;
    intervals.insert(intervals.end(), times,
                     clock.interval(item.is_map() ? item.at("each") : item));
    if (std::ssize(intervals) > most_intervals) list->must_be("at most a million intervals");
  }
  if (intervals.empty()) list->must_be("a list of at least one duration");
  return intervals;
}

Integration read_integration(const Node& node, const Clock& clock) {
  node.allow({"method", "relative_tolerance", "absolute_tolerance", "max_step"});
  Integration integration;
  if (const Node* method = node.find("method"))
    integration.method = Integration::Method(method->choice({"explicit", "stiff"}));
  if (const Node* relative = node.find("relative_tolerance")) {
    integration.relative_tolerance = relative->number();
    if (relative->number() < 1e-14 || relative->number() > 0.1)
      relative->must_be("from 1e-14 to 0.1");
  }
  if (const Node* absolute = node.find("absolute_tolerance")) {
    integration.absolute_tolerance = absolute->number();
    if (absolute->number() <= 0) absolute->must_be("above 0");
  }
  if (const Node* step = node.find("max_step")) integration.longest_step = clock.interval(*step);
  return integration;
}

void read_upkeep(const Node& root, Scenario& scenario) {
  if (const Node* checkpoint = root.find("checkpoint")) {
    checkpoint->allow({"every", "wall"});
    if (const Node* every = checkpoint->find("every"))
      scenario.checkpoint_every = scenario.clock.interval(*every);
    if (const Node* wall = checkpoint->find("wall")) {
      if (wall->duration() == 0) wall->must_be("longer than 0");
      scenario.checkpoint_wall_seconds = static_cast<double>(wall->duration() / one_second);
    }
  }
  const Node* balance = root.find("balance");
  if (balance == nullptr) return;
  if (balance->is_scalar()) {
    scenario.balances = balance->choice({"none", "auto"}) == 1;
  } else {
    balance->allow({"every"});
    scenario.balance_every = scenario.clock.interval(balance->at("every"));
  }
}

/// A component's name is also that of its trace, and a part of dotted paths.
void check_name(const Node& node) {
  constexpr std::size_t longest = 100;
  const auto is_fit = [](unsigned char letter) {
    return letter >= 0x80 || std::isalnum(letter) != 0 || letter == '_' || letter == '-' ||
           letter == ' ';
  };
  if (node.key.empty() || node.key.size() > longest || !std::ranges::all_of(node.key, is_fit)) {
    node.fail(
        fmt::format("'{}' cannot name a component; use letters, digits, '_' and '-'", node.key));
  }
}

/// Without a grid it is a network, unless it has keys that only cells take.
bool is_network(const Node& component) {
  const auto cell_keys = {"grid",      "edges", "data",      "period",
                          "intervals", "tile",  "partition", "integration"};
  return std::ranges::none_of(cell_keys,
                              [&](const char* key) { return component.find(key) != nullptr; });
}

NetworkSpec read_network(const Node& node) {
  check_name(node);
  NetworkSpec network{describe_part(node, {"record", "grid"})};
  const Node* record = node.find("record");
  if (record == nullptr) return network;
  if (record->is_scalar()) {
    network.records_states = network.records_messages = record->choice({"none", "all"}) == 1;
    return network;
  }
  record->allow({"models", "states", "messages"});
  if (const Node* models = record->find("models")) network.recorded = models->one_or_more();
  if (const Node* states = record->find("states")) network.records_states = states->boolean();
  if (const Node* messages = record->find("messages"))
    network.records_messages = messages->boolean();
  return network;
}

ComponentSpec read_component(const Node& node, const Scenario& scenario) {
  check_name(node);
  node.allow({"model", "grid", "edges", "parameters", "data", "record", "period", "intervals",
              "tile", "partition", "integration"});
  ComponentSpec component;
  component.name = node.key;
  component.where = node.where;
  component.model = node.at("model");
  std::vector<std::string> grid_names(scenario.grids.size());
  std::ranges::transform(scenario.grids, grid_names.begin(), &GridSpec::name);
  component.grid = node.at("grid").choice(grid_names);
  component.intervals = read_intervals(node, scenario.clock);
  if (const Node* edges = node.find("edges"))
    component.edges = Edges(edges->choice({"open", "wrap"}));
  if (const Node* parameters = node.find("parameters")) component.parameters = *parameters;
  if (const Node* record = node.find("record")) component.record = read_record(*record, scenario);
  if (const Node* data = node.find("data")) {
    for (const Node& entry : data->entries())
      component.data.push_back(read_data_spec(entry, scenario));
  }
  if (const Node* integration = node.find("integration"))
    component.integration = read_integration(*integration, scenario.clock);
  if (const Node* tile = node.find("tile")) {
    std::vector<std::int64_t> shape = read_shape(*tile);
    shape.insert(shape.begin(), 3 - shape.size(), 1);
    component.tile = Index{shape[0], shape[1], shape[2]};
  }
  if (const Node* sharing = node.find("partition")) {
    component.sharing = Sharing(sharing->choice({"blocks", "scattered"}));
  }
  return component;
}

}  // namespace

Tick Clock::ticks(Nanoseconds duration) const {
  const Nanoseconds count = std::round(duration / resolution);
  return count < last_tick ? static_cast<Tick>(std::max<Nanoseconds>(count, -last_tick)) : never;
}

Tick Clock::interval(const Node& node) const {
  constexpr Nanoseconds tolerance = 1e-3L;
  const Nanoseconds duration = node.duration();
  if (duration == 0) node.must_be("longer than 0");
  const Tick count = ticks(duration);
  if (count != never && std::abs(count * resolution - duration) > tolerance * duration) {
    node.fail(
        fmt::format("{} is not a whole number of ticks of {}; set a finer 'resolution' under "
                    "'time'",
                    format_duration(duration), format_duration(resolution)));
  }
  return count;
}

std::filesystem::path Scenario::resolve(const Node& path) const {
  if (path.text().empty()) path.must_be("the name of a file");
  return file.parent_path() / path.text();
}

Scenario read_scenario(const std::filesystem::path& file,
                       const std::vector<std::string>& overrides) {
  return scenario_from(read_yaml(file), file, overrides);
}

Scenario scenario_from(Node source, const std::filesystem::path& file,
                       const std::vector<std::string>& overrides) {
  Scenario scenario;
  scenario.file = file;
  scenario.source = std::move(source);
  for (const std::string& assignment : overrides) override_value(scenario.source, assignment);

  const Node& root = scenario.source;
  const Node* version = root.find("terrane");
  if (version != nullptr && version->integer(1, largest_integer) > scenario_format) {
    version->fail(
        fmt::format("this scenario is in format {}, and this Terrane reads format {}; upgrade it",
                    version->text(), scenario_format));
  }
  root.allow({"terrane", "seed", "time", "grids", "components", "links", "couplings", "checkpoint",
              "balance"});
  if (version == nullptr) root.fail("a scenario starts with 'terrane: 1', its format version");
  if (const Node* seed = root.find("seed")) scenario.seed = seed->integer(0, largest_integer);
  scenario.clock = read_clock(root.at("time"));
  read_upkeep(root, scenario);
  if (const Node* grids = root.find("grids")) {
    for (const Node& grid : grids->entries()) scenario.grids.push_back(read_grid(grid, scenario));
  }
  const Node& components = root.at("components");
  for (const Node& component : components.entries()) {
    if (is_network(component)) {
      scenario.networks.push_back(read_network(component));
    } else {
      scenario.components.push_back(read_component(component, scenario));
    }
  }
  if (components.entries().empty()) components.must_be("at least one component");
  std::ranges::sort(scenario.components, {}, &ComponentSpec::name);
  std::ranges::sort(scenario.networks, {},
                    [](const NetworkSpec& network) { return network.part.name; });
  if (const Node* couplings = root.find("couplings")) {
    for (const Node& coupling : couplings->items())
      scenario.couplings.push_back(describe_coupling(coupling));
  }
  if (const Node* links = root.find("links")) read_links(*links, scenario);
  return scenario;
}

}  // namespace terrane
