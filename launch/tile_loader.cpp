#include "launch/tile_loader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "comm/held_error.hpp"
#include "io/grids.hpp"
#include "io/value.hpp"

namespace terrane {

namespace {

/// What an inactive cell holds does not matter, so it is blanked rather than checked. Returns how
/// many values are left.
template <class Source>
std::int64_t check_values(const Setup& setup, const Bound<Source>& map, const Box& box,
                          std::span<const std::uint8_t> active, std::span<double> values,
                          Time when) {
  const Variable& variable = setup.info->variables[map.slot];
  const Admission admits(variable);
  std::int64_t given = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if ((active[k] & cell_flag::active) == 0) values[k] = no_value;
    if (std::isnan(values[k])) continue;
    ++given;
    if (admits(values[k])) continue;
    const Index at = box.low + unflatten(static_cast<std::int64_t>(k), box.shape());
    throw CellError(
        when, setup.grid.id(at),
        map.where.say(fmt::format(
            "{} gives {:.9g} in cell {}, but {}; check its 'units' and its 'nodata'",
            map.source->name(), values[k], setup.grid.name(at), what_it_takes(variable))));
  }
  return given;
}

}  // namespace

void deliver_slice(const Binding& binding, const Bound<RasterStack*>& stack, std::size_t slice,
                   CellSpace& space, Time at) {
  stack.source->select(slice);
  const Patch& patch = space.patch();
  std::vector<double> values;
  std::vector<std::uint8_t> flags;
  HeldError error;
  space.begin_input(at);
  for (std::size_t number = 0; number < patch.tiles().size(); ++number) {
    const Tile& tile = patch.tiles()[number];
    values.resize(tile.box.volume());
    flags.resize(values.size());
    copy_block(tile.flags.at(patch.index(tile, tile.box.low)), patch.stencil().padded(),
               reinterpret_cast<std::byte*>(flags.data()), tile.box.shape(), tile.box.shape(), 1);
    error.attempt([&] {
      stack.source->read(tile.box, values);
      check_values(binding.plan.setup, stack, tile.box, flags, values, at);
      space.store_input(stack.slot, number, tile.box, values, CellSpace::Waking::on_change);
    });
  }
  space.end_input(stack.slot);
  // Closing the file gives its cache back.
  stack.source->select(slice);
  error.rethrow();
}

TileLoader::TileLoader(const World& world, const Binding& binding, const Partition& partition)
    : world_(world), binding_(binding), partition_(partition), layers_(binding.maps.size()) {}

void TileLoader::check(const Patch& patch) {
  std::vector<std::pair<Box, std::vector<bool>>> masks;
  visit([&](TileId id, const Box& box) {
    if (!binding_.formulas.empty()) make_tile(patch, id, box);
    if (!binding_.stacks.empty())
      masks.emplace_back(box, std::vector<bool>(active_.begin(), active_.end()));
  });
  std::vector<double> values;
  for (const Bound<RasterStack*>& stack : binding_.stacks) {
    for (const Series::Point& point : stack.source->times().points) {
      stack.source->select(static_cast<std::size_t>(point.value));
      world_.together([&] {
        for (const auto& [box, mask] : masks) {
          active_.assign(mask.begin(), mask.end());
          values.resize(mask.size());
          stack.source->read(box, values);
          check_values(binding_.plan.setup, stack, box, active_, values, {});
        }
      });
    }
  }
}

void TileLoader::visit(const std::function<void(TileId, const Box&)>& use) {
  world_.together([&] {
    for (const TileId id : partition_.tiles_of(world_.rank())) {
      const Box box = partition_.tiling().box(id);
      if (!read(box)) continue;
      ++live_tiles_;
      try {
        for (std::size_t map = 0; map < layers_.size(); ++map) {
          layers_[map].given_on_active += check_values(binding_.plan.setup, binding_.maps[map], box,
                                                       active_, layers_[map].values, {});
        }
        use(id, box);
      } catch (const CellError& error) {
        keep_first(fault_, error);
      }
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
    patch.store(tile, slot, tile.box, layers_[map].values);
  }
  for (const lang::Formula& formula : binding_.formulas) {
    formula.fill(patch, tile);
    // Marked places stand over the model's first value.
    for (std::size_t map = 0; map < layers_.size(); ++map) {
      if (binding_.maps[map].slot == formula.slot())
        patch.store(tile, formula.slot(), tile.box, layers_[map].values);
    }
  }
  return tile;
}

void TileLoader::judge_totals() {
  const Grid& grid = binding_.plan.setup.grid;
  for (std::size_t map = 0; map < layers_.size(); ++map) {
    const auto& [slot, where, source] = binding_.maps[map];
    std::ranges::copy(source->warnings, std::back_inserter(warnings_));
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
