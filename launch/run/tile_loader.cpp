#include "launch/run/tile_loader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <sstream>

#include "comm/mpi/deferred_error.hpp"
#include "io/raster/grids.hpp"
#include "io/text/value.hpp"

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

void check_slice(const Setup& setup, const Bound<RasterStack*>& stack, const Box& box,
                 std::span<const std::uint8_t> flags, std::span<double> values, Time when) {
  const auto is_active = [](std::uint8_t flag) { return (flag & cell_flag::active) != 0; };
  if (check_values(setup, stack, box, flags, values, when) ==
          std::ranges::count_if(flags, is_active) ||
      stack.source->coverage().are_gaps_meant)
    return;
  stack.source->doubts.insert(stack.where.say(
      fmt::format("warning: later slices of {} lack cells that the first has, and those keep their "
                  "value from before; give them one with 'gaps: 0' or the like",
                  stack.source->title())));
}

}  // namespace

void deliver_slice(const CellBinding& binding, const Bound<RasterStack*>& stack, Blend blend,
                   CellSpace& space, Time at) {
  stack.source->select(blend);
  const Patch& patch = space.patch();
  std::vector<double> values;
  std::vector<std::uint8_t> flags;
  DeferredError error;
  space.begin_input(at);
  for (std::size_t number = 0; number < patch.tiles().size(); ++number) {
    const Tile& tile = patch.tiles()[number];
    values.resize(tile.box.volume());
    flags.resize(values.size());
    copy_block(tile.flags.at(patch.index(tile, tile.box.low)), patch.stencil().padded(),
               reinterpret_cast<std::byte*>(flags.data()), tile.box.shape(), tile.box.shape(), 1);
    error.attempt([&] {
      stack.source->read(tile.box, values);
      check_slice(binding.plan.setup, stack, tile.box, flags, values, at);
      space.store_input(stack.slot, number, tile.box, values, CellSpace::Waking::on_change);
    });
  }
  space.end_input(stack.slot);
  stack.source->release();
  error.rethrow();
}

std::vector<std::string> gather_doubts(const World& world, const CellBinding& binding) {
  if (binding.maps.empty()) return {};
  // A message never holds this character, since `Location::say` spells it out.
  constexpr char separator = '\0';
  std::string own;
  for (const auto& map : binding.maps) {
    for (const std::string& doubt : map.source->doubts) own += doubt + separator;
  }
  std::set<std::string> all;
  for (const std::string& text : world.gather(own)) {
    std::istringstream doubts(text);
    for (std::string doubt; std::getline(doubts, doubt, separator);) all.insert(doubt);
  }
  return {all.begin(), all.end()};
}

TileLoader::TileLoader(const World& world, const CellBinding& binding, const Partition& partition)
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
    for (std::size_t point = 0; point < stack.source->times().points.size(); ++point) {
      stack.source->select(Blend{point});
      world_.together([&] {
        for (const auto& [box, mask] : masks) {
          active_.assign(mask.begin(), mask.end());
          values.resize(mask.size());
          stack.source->read(box, values);
          check_slice(binding_.plan.setup, stack, box, active_, values, {});
        }
      });
      stack.source->release();
    }
  }
  for (const std::string& doubt : gather_doubts(world_, binding_)) {
    if (std::ranges::count(warnings_, doubt) == 0) warnings_.push_back(doubt);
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
  for (const auto& map : binding_.maps) map.source->release();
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
  if (active < box.volume()) count_gaps();
  return active > 0;
}

void TileLoader::count_gaps() {
  std::vector<Layer*> covers;
  for (std::size_t map = 0; map < layers_.size(); ++map) {
    if (binding_.maps[map].source->is_cover()) covers.push_back(&layers_[map]);
  }
  for (std::size_t k = 0; covers.size() > 1 && k < active_.size(); ++k) {
    const auto lacks_it = [&](const Layer* layer) { return std::isnan(layer->values[k]); };
    if (active_[k] != 0 || std::ranges::all_of(covers, lacks_it)) continue;
    for (Layer* layer : covers) layer->lacking_alone += lacks_it(layer) ? 1 : 0;
  }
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

/// Nodata that all rasters share is the shape of the landscape. Cells that one alone takes away, or
/// that lie beyond it, are more likely an oversight.
void TileLoader::judge_coverage(std::size_t map, std::int64_t given) {
  const auto& [slot, where, source] = binding_.maps[map];
  const Coverage coverage = source->coverage();
  const std::int64_t lacking_alone = world_.sum(layers_[map].lacking_alone);
  const std::int64_t cells = binding_.plan.setup.grid.shape.volume();
  const bool falls_short =
      world_.max(coverage.reaches_over_grid ? 0 : 1) != 0 && given < cells &&
      !std::ranges::any_of(binding_.maps, [&](const auto& other) {
        return other.source->coverage().file == binding_.grid_file && !binding_.grid_file.empty();
      });
  if (coverage.are_gaps_meant || (lacking_alone == 0 && !falls_short)) return;
  const std::string loss =
      lacking_alone > 0
          ? fmt::format("has no value in {} cell(s) that other rasters cover", lacking_alone)
          : fmt::format(
                "does not reach over the whole grid, and has no value in {} of its {} cells",
                cells - given, cells);
  warnings_.push_back(where.say(
      fmt::format("warning: {} {}, so they are inactive; give them a value, as in 'gaps: 0', or "
                  "confirm it with 'gaps: inactive'",
                  source->name(), loss)));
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
    if (source->is_cover()) judge_coverage(map, given);
    if (!source->is_cover() && lost > 0) {
      warnings_.push_back(where.say(fmt::format(
          "warning: '{}' has no effect in {} of its {} cells, which are nodata in a raster",
          binding_.plan.setup.info->variables[slot].name, lost, given)));
    }
  }
  std::ranges::copy(gather_doubts(world_, binding_), std::back_inserter(warnings_));
  if (world_.sum(active_cells_) > 0) return;
  throw SharedError(
      binding_.plan.setup.where.say(fmt::format(
          "no cell of '{}' is active, because its rasters have no cell with a value in common",
          binding_.plan.name)),
      true);
}

}  // namespace terrane
