#include "serve/grid_tiles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <mutex>
#include <ranges>

#include "io/export/hillshade.hpp"
#include "io/raster/grids.hpp"
#include "io/results/columns.hpp"
#include "serve/refusal.hpp"

namespace terrane::serve {
namespace {

constexpr int small_levels = 5;

// Parallel HDF5 is not built for threads, and some of GDAL's drivers are not either.
std::mutex hdf5_mutex;
std::mutex gdal_mutex;

}  // namespace

GridTiles::GridTiles(const fs::path& trace, std::optional<MapFileSpec> terrain, fs::path agents)
    : terrain_(std::move(terrain)), agents_(std::move(agents)) {
  const std::lock_guard lock(hdf5_mutex);
  trace_ = std::make_unique<TraceReader>(trace);
  grid_ = trace_->grid();
  if (grid_.crs.empty()) terrain_.reset();
}

GridTiles::GridTiles(Grid grid, std::optional<MapFileSpec> terrain)
    : grid_(std::move(grid)), terrain_(std::move(terrain)) {}

GridTiles::~GridTiles() {
  const std::lock_guard lock(hdf5_mutex);
  trace_.reset();
}

int GridTiles::levels() const {
  const auto longest = static_cast<std::uint64_t>(std::max(grid_.shape.row, grid_.shape.col));
  const int needed = 1 + static_cast<int>(std::bit_width((longest - 1) / side));
  // A still coarser one gives a large grid its first picture from fewer chunks.
  return needed > small_levels ? needed + 1 : needed;
}

Json GridTiles::describe() const {
  const CrsFacts crs = grid_.crs.empty() ? CrsFacts{} : describe_crs(grid_.crs);
  Json json{{"shape", {grid_.shape.layer, grid_.shape.row, grid_.shape.col}},
            {"bounds", {grid_.west, grid_.south(), grid_.east(), grid_.north}},
            {"crs", crs.name},
            {"metres_per_unit", grid_.crs.empty() || crs.is_geographic ? 0 : crs.metres_per_unit},
            {"levels", levels()},
            {"times", trace_ ? trace_->times() : std::vector<double>{}},
            {"has_terrain", terrain_.has_value()},
            {"has_agents", fs::exists(agents_)},
            {"variables", Json::array()}};
  for (const TraceVariable& variable : trace_ ? trace_->variables() : std::vector<TraceVariable>{})
    json["variables"].push_back({{"name", variable.name},
                                 {"description", variable.description},
                                 {"units", variable.units},
                                 {"classes", variable.classes},
                                 {"has_frames", variable.framed}});
  return json;
}

const TraceVariable& GridTiles::find(const std::string& variable) const {
  const std::span known = trace_ ? trace_->variables() : std::span<const TraceVariable>{};
  const auto found = std::ranges::find(known, variable, &TraceVariable::name);
  if (found == known.end())
    throw Refusal(Status::not_found, fmt::format("there is no variable '{}'", variable));
  return *found;
}

GridTiles::Samples GridTiles::read(const TraceVariable& variable, std::size_t frame, const Box& box,
                                   int level) const {
  const Index stride{1, std::int64_t{1} << level, std::int64_t{1} << level};
  Samples samples{per_axis(divide_up, box.shape(), stride), {}};
  // HDF5 skips rows quickly, and cells within a row slowly.
  const std::int64_t width = box.shape().col;
  const std::int64_t batch = std::max<std::int64_t>(1, (1 << 20) / width);
  std::vector<double> rows;
  for (std::int64_t first = box.low.row; first < box.high.row; first += batch * stride.row) {
    const Box part = box & Box{{box.low.layer, first, box.low.col},
                               {box.high.layer, first + batch * stride.row, box.high.col}};
    rows.resize(divide_up(part.shape().row, stride.row) * width);
    trace_->read_every({1, stride.row, 1}, variable, frame, part, rows);
    for (std::int64_t start = 0; start < std::ssize(rows); start += width) {
      for (std::int64_t col = 0; col < width; col += stride.col)
        samples.values.push_back(rows[start + col]);
    }
  }
  return samples;
}

const GridTiles::Samples& GridTiles::overview(const TraceVariable& variable, std::size_t frame,
                                              std::int64_t layer, int level) {
  constexpr std::size_t most_kept = 12;
  const std::string key =
      fmt::format("{} {} {} {}", variable.name, variable.framed ? frame : 0, layer, level);
  for (const auto& [known, samples] : overviews_) {
    if (known == key) return samples;
  }
  if (overviews_.size() == most_kept) overviews_.pop_front();
  const Box all{{layer, 0, 0}, {layer + 1, grid_.shape.row, grid_.shape.col}};
  return overviews_.emplace_back(key, read(variable, frame, all, level)).second;
}

std::vector<float> GridTiles::values(const std::string& variable, std::size_t frame,
                                     const Tile& tile) {
  const std::lock_guard lock(hdf5_mutex);
  std::vector<float> values(side * side, std::numeric_limits<float>::quiet_NaN());
  const auto fill = [&](const Samples& samples, Index first, std::int64_t stride) {
    constexpr double largest = std::numeric_limits<float>::max();
    Box{{}, {1, side, side}}.for_each([&](Index at) {
      const Index from = (first + at) * Index{1, stride, stride};
      if (!Box{{}, samples.shape}.contains(from)) return;
      const double value = samples.values[flatten(from, samples.shape)];
      values[at.row * side + at.col] =
          static_cast<float>(std::isfinite(value) ? std::clamp(value, -largest, largest) : value);
    });
  };
  // A coarse tile touches most of the file, so one pass serves several levels. The coarsest of all
  // does not wait for it.
  const int kept_level = tile.level + 1 == levels()
                             ? tile.level
                             : std::max(0, levels() - (levels() > small_levels ? 4 : 3));
  if (tile.level >= kept_level) {
    fill(overview(find(variable), frame, tile.place.layer, kept_level),
         {0, tile.place.row * side, tile.place.col * side},
         std::int64_t{1} << (tile.level - kept_level));
  } else {
    const Index span{1, side << tile.level, side << tile.level};
    fill(read(find(variable), frame, Box{tile.place * span, tile.place * span + span} & grid_.box(),
              tile.level),
         {}, 1);
  }
  return values;
}

std::vector<float> GridTiles::shade(const Tile& tile) const {
  if (!terrain_) throw Refusal(Status::not_found, "this grid has no terrain");
  // With a rim, so that slopes agree where tiles meet.
  Grid pixels = grid_;
  pixels.dimensions = 2;
  pixels.shape = {1, side + 2, side + 2};
  pixels.cell_width = std::ldexp(grid_.cell_width, tile.level);
  pixels.cell_height = std::ldexp(grid_.cell_height, tile.level);
  pixels.west += static_cast<double>(tile.place.col * side - 1) * pixels.cell_width;
  pixels.north -= static_cast<double>(tile.place.row * side - 1) * pixels.cell_height;
  const std::lock_guard lock(gdal_mutex);
  const std::vector<double> light = hillshade(*terrain_, pixels);
  std::vector<float> values;
  Box{{0, 1, 1}, {1, side + 1, side + 1}}.for_each(
      [&](Index at) { values.push_back(static_cast<float>(light[pixels.id(at)])); });
  return values;
}

Json GridTiles::series(const std::string& variable, Index cell) const {
  const std::lock_guard lock(hdf5_mutex);
  const TraceVariable& found = find(variable);
  Json values = Json::array();
  for (std::int64_t frame = 0; frame < (found.framed ? frames() : 1); ++frame)
    values.push_back(read(found, frame, {cell, cell + Index{1, 1, 1}}, 0).values[0]);
  return values;
}

Json GridTiles::agents(std::size_t frame) const {
  constexpr std::int64_t most_shown = 100'000;
  if (!fs::exists(agents_)) throw Refusal(Status::not_found, "this grid has no agents");
  const std::lock_guard lock(hdf5_mutex);
  const ColumnReader table(agents_);
  const auto column = [&](const char* name) {
    const auto found = std::ranges::find(table.columns(), name, &Column::name);
    if (found == table.columns().end()) throw InputError("this is not a table of agents");
    return found - table.columns().begin();
  };
  const auto rows = std::views::iota(std::int64_t{0}, table.size());
  const auto range = std::ranges::equal_range(
      rows, trace_->times()[frame], {},
      [&](std::int64_t row) { return std::bit_cast<double>(table.read(row, 1)[column("time")]); });
  Json places = Json::array();
  if (range.empty()) return places;
  const std::vector<std::uint64_t> words = table.read(
      range.front(), std::min<std::int64_t>(range.back() + 1 - range.front(), most_shown));
  for (std::size_t start = 0; start < words.size(); start += table.columns().size())
    places.push_back({words[start + column("row")], words[start + column("col")]});
  return places;
}

}  // namespace terrane::serve
