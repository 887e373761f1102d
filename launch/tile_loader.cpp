#include "launch/tile_loader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "io/grids.hpp"
#include "io/value.hpp"

namespace terrane {

TileLoader::TileLoader(const World& world, const Binding& binding, const Partition& partition)
    : world_(world), binding_(binding), partition_(partition), layers_(binding.maps.size()) {}

void TileLoader::load(Patch* patch) {
  world_.together([&] {
    for (const TileId id : partition_.tiles_of(world_.rank())) {
      const Box box = partition_.tiling().box(id);
      if (!read(box)) continue;
      ++live_tiles_;
      for (std::size_t map = 0; map < layers_.size(); ++map) check(map, box);
      if (patch != nullptr && !fault_) patch->add(make_tile(*patch, id, box));
    }
    if (fault_) throw CellError(*fault_);
  });
  drop_read_cache();
  judge_totals();
}

/// Returns whether any cell is active.
bool TileLoader::read(const Box& box) {
  const auto cells = static_cast<std::size_t>(box.volume());
  active_.assign(cells, cell_flag::active);
  for (std::size_t map = 0; map < layers_.size(); ++map) {
    MapSource& source = *binding_.maps[map].source;
    std::vector<double>& values = layers_[map].values;
    values.resize(cells);
    source.read(box, values);
    const std::int64_t gaps =
        std::ranges::count_if(values, [](double value) { return std::isnan(value); });
    layers_[map].given += box.volume() - gaps;
    if (gaps == 0 || !source.is_cover()) continue;
    for (std::size_t k = 0; k < cells; ++k) active_[k] = std::isnan(values[k]) ? 0 : active_[k];
  }
  const std::int64_t active = std::ranges::count(active_, cell_flag::active);
  active_cells_ += active;
  return active > 0;
}

/// What an inactive cell holds does not matter, so it is blanked rather than checked.
void TileLoader::check(std::size_t map, const Box& box) {
  const auto& [slot, where, source] = binding_.maps[map];
  const Variable& variable = binding_.plan.setup.info->variables[slot];
  const Admission admits(variable);
  std::vector<double>& values = layers_[map].values;
  std::int64_t given = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (active_[k] == 0) values[k] = no_value;
    if (std::isnan(values[k])) continue;
    ++given;
    if (admits(values[k])) continue;
    const Grid& grid = binding_.plan.setup.grid;
    const Index at = box.low + unflatten(static_cast<std::int64_t>(k), box.shape());
    keep_first(fault_,
               {Time{}, grid.id(at),
                where.say(fmt::format(
                    "{} gives {:.9g} in cell {}, but {}; check its 'units' and its 'nodata'",
                    source->name(), values[k], grid.name(at), what_it_takes(variable)))});
    return;
  }
  layers_[map].given_on_active += given;
}

Tile TileLoader::make_tile(const Patch& patch, TileId id, const Box& box) const {
  Tile tile = patch.make_tile(id, box);
  const std::vector<Variable>& variables = patch.info().variables;
  copy_block(reinterpret_cast<const std::byte*>(active_.data()), box.shape(),
             tile.flags.at(patch.index(tile, box.low)), patch.stencil().padded(), box.shape(), 1);
  for (const auto& [slot, where, value] : binding_.constants) {
    if (!patch.is_uniform(slot)) tile.own[slot].fill(variables[slot].type, value);
  }
  for (std::size_t map = 0; map < layers_.size(); ++map) {
    const std::size_t slot = binding_.maps[map].slot;
    patch.store(tile, slot, layers_[map].values);
  }
  return tile;
}

void TileLoader::judge_totals() {
  const Grid& grid = binding_.plan.setup.grid;
  for (std::size_t map = 0; map < layers_.size(); ++map) {
    const auto& [slot, where, source] = binding_.maps[map];
    const std::int64_t given = world_.sum(layers_[map].given);
    const std::int64_t lost = given - world_.sum(layers_[map].given_on_active);
    if (source->is_cover() && given == 0) {
      throw SharedError(
          where.say(fmt::format(
              "{} has no value on the grid, {}; it is all nodata there, or lies elsewhere",
              source->name(), extent_text(grid))),
          true);
    }
    if (!source->is_cover() && lost > 0) {
      warnings_.push_back(where.say(fmt::format(
          "warning: '{}' has no effect in {} of its {} cells, which are nodata in a raster",
          binding_.plan.setup.info->variables[slot].name, lost, given)));
    }
  }
  if (world_.sum(active_cells_) > 0) return;
  throw SharedError(
      binding_.plan.setup.where.say(fmt::format(
          "no cell of '{}' is active, because its rasters have no cell with a value in common",
          binding_.plan.name)),
      true);
}

}  // namespace terrane
