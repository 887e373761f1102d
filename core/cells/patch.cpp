#include "core/cells/patch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstring>

#include "core/base/vector_units.hpp"

namespace terrane {
namespace {

/// Rows of stepped cells start on a cache line, unless the padding would be a tenth of the row.
std::int64_t row_alignment(const CellPlan& plan) {
  constexpr std::int64_t cache_line = 64;
  if (plan.setup.info->timing != Timing::stepped) return 1;
  std::int64_t alignment = 1;
  for (const Variable& variable : plan.setup.info->variables) {
    if (variable.role != Role::state || variable.type == Type::opaque) continue;
    alignment = std::max(alignment, cache_line / static_cast<std::int64_t>(variable.size));
  }
  return 10 * alignment <= plan.tile_shape.col ? alignment : 1;
}

/// All NaNs hash alike, since their sign and payload depend on the order of operands.
template <class T>
std::uint64_t bits_of(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    if (std::isnan(value)) value = fill_value<T>();
  }
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  return bits;
}

TERRANE_FOR_EACH_VECTOR_UNIT bool is_complete(const double* values, std::int64_t count) {
  std::int64_t gaps = 0;
  for (std::int64_t k = 0; k < count; ++k) gaps += std::isnan(values[k]) ? 1 : 0;
  return gaps == 0;
}

std::uint64_t hash_of(const std::byte* value, std::size_t size) {
  std::uint64_t hash = 0;
  for (std::size_t done = 0; done < size; done += sizeof hash) {
    std::uint64_t word = 0;
    std::memcpy(&word, value + done, std::min(sizeof word, size - done));
    hash = scramble(hash + word);
  }
  return hash;
}

}  // namespace

Patch::Patch(CellPlan plan)
    : plan_(std::move(plan)),
      stencil_(grid(), info().neighborhood, plan_.tile_shape, row_alignment(plan_)),
      scale_(plan_.resolution, info().about.time_unit),
      random_key_(plan_.seed, plan_.name),
      uniform_(info().variables.size()) {
  for (std::size_t slot = 0; slot < uniform_.size(); ++slot) {
    const Variable& variable = info().variables[slot];
    if (variable.role != Role::input || plan_.setup.supplies[slot] >= Supply::map) continue;
    uniform_[slot] = Plane(stencil_.size(), variable.size);
    set_uniform(slot, variable.traits.fallback.value_or(0));
  }
}

bool Patch::set_uniform(std::size_t slot, double value) {
  const Type type = info().variables[slot].type;
  const bool is_new = with_storage(
      type, [&]<class T>(T) { return *uniform_[slot].as<T>() != stored<T>(type, value); });
  if (is_new) uniform_[slot].fill(type, value);
  return is_new;
}

double Patch::uniform_value(std::size_t slot) const {
  return with_storage(info().variables[slot].type,
                      [&]<class T>(T) { return static_cast<double>(*uniform_[slot].as<T>()); });
}

bool Patch::is_published(std::size_t slot) const {
  const Variable& variable = info().variables[slot];
  const Supply supply = plan_.setup.supplies[slot];
  return variable.output &&
         (variable.role == Role::state || supply == Supply::series || supply == Supply::maps);
}

Tile Patch::make_tile(TileId id, const Box& box) const {
  Tile tile{id, box, Plane(stencil_.size(), 1), uniform_, {}};
  box.for_each_row([&](Index at) {
    std::memset(tile.flags.at(index(tile, at)), cell_flag::active, box.shape().col);
  });
  for (std::size_t slot = 0; slot < tile.own.size(); ++slot) {
    if (is_uniform(slot)) continue;
    const Variable& variable = info().variables[slot];
    tile.own[slot] = Plane(stencil_.size(), variable.size);
    if (variable.traits.fallback) tile.own[slot].fill(variable.type, *variable.traits.fallback);
  }
  tile.seen = tile.own;
  return tile;
}

Tile Patch::adopt_tile(const Tile& other) const {
  Tile tile{other.id, other.box, Plane(stencil_.size(), 1), other.own, {}};
  for_each_active(
      other, [&](std::size_t i, Index) { tile.flags.as<std::uint8_t>()[i] = cell_flag::active; });
  for (std::size_t slot = 0; slot < tile.own.size(); ++slot) {
    if (is_uniform(slot)) tile.own[slot] = uniform_[slot];
  }
  tile.seen = tile.own;
  return tile;
}

void Patch::store(const Tile& tile, std::size_t slot, const Box& box,
                  std::span<const double> values) const {
  const Type type = info().variables[slot].type;
  const std::int64_t cols = box.shape().col;
  const double* from = values.data();
  with_storage(type, [&]<class T>(T) {
    box.for_each_row([&](Index at) {
      T* to = tile.own[slot].as<T>() + index(tile, at);
      // Without gaps, the old values need not be fetched.
      if (is_real(type) && is_complete(from, cols)) {
        std::copy_n(from, cols, to);
      } else {
        for (std::int64_t k = 0; k < cols; ++k)
          to[k] = std::isnan(from[k]) ? to[k] : stored<T>(type, from[k]);
      }
      from += cols;
    });
  });
}

void Patch::load(const Tile& tile, std::size_t slot, const Box& box, double* values) const {
  with_storage(info().variables[slot].type, [&]<class T>(T) {
    double* to = values;
    box.for_each_row([&](Index at) {
      to = std::copy_n(tile.own[slot].as<T>() + index(tile, at), box.shape().col, to);
    });
  });
  blank_inactive(tile, box, values);
}

void Patch::blank_inactive(const Tile& tile, const Box& box, double* values) const {
  if (tile.is_all_active) return;
  const std::int64_t cols = box.shape().col;
  box.for_each_row([&](Index at) {
    const std::uint8_t* flags = tile.flags.as<std::uint8_t>() + index(tile, at);
    std::uint8_t all = cell_flag::active;
    for (std::int64_t k = 0; k < cols; ++k) all &= flags[k];
    for (std::int64_t k = 0; all == 0 && k < cols; ++k)
      values[k] = (flags[k] & cell_flag::active) != 0 ? values[k] : no_value;
    values += cols;
  });
}

void Patch::add(Tile tile) {
  std::int64_t active = 0;
  tile.box.for_each_row([&](Index at) {
    active += std::count(tile.flags.as<std::uint8_t>() + index(tile, at),
                         tile.flags.as<std::uint8_t>() + index(tile, at) + tile.box.shape().col,
                         cell_flag::active);
  });
  tile.is_all_active = active == tile.box.volume();
  tile.active_cells = active;
  active_cells_ += active;
  places_.resize(std::max<std::size_t>(places_.size(), tile.id + 1), -1);
  places_[tile.id] = static_cast<std::int32_t>(tiles_.size());
  tiles_.push_back(std::move(tile));
}

std::size_t Patch::bytes_per_tile() const {
  std::size_t per_cell = 1;
  if (info().timing == Timing::events) per_cell += sizeof(Tick);
  if (info().about.delay_kind == DelayKind::inertial) per_cell += sizeof(std::uint64_t);
  for (std::size_t slot = 0; slot < uniform_.size(); ++slot) {
    const std::size_t copies = (is_uniform(slot) ? 0 : 1) + (is_published(slot) ? 1 : 0);
    per_cell += copies * info().variables[slot].size;
  }
  constexpr std::size_t bookkeeping = 2048;
  return per_cell * stencil_.size() + bookkeeping;
}

std::uint64_t Patch::digest() const {
  std::uint64_t sum = 0;
  for (std::size_t slot = 0; slot < uniform_.size(); ++slot) {
    const Variable& variable = info().variables[slot];
    if (variable.role != Role::state) continue;
    const std::uint64_t salt = scramble(slot + 1);
    for (const Tile& tile : tiles_) {
      const Plane& plane = tile.own[slot];
      const auto add = [&](auto bits_at) {
        tile.box.for_each_row([&](Index at) {
          const std::size_t first = index(tile, at);
          const std::uint8_t* flags = tile.flags.as<std::uint8_t>() + first;
          const std::uint64_t start = salt + grid().id(at);
          std::uint64_t part = 0;
          for (std::size_t k = 0, cols = tile.box.shape().col; k < cols; ++k) {
            if (flags[k] & cell_flag::active)
              part += scramble(scramble(start + k) ^ bits_at(first + k));
          }
          sum += part;
        });
      };
      if (variable.type == Type::opaque) {
        add([&](std::size_t i) { return hash_of(plane.at(i), variable.size); });
      } else {
        with_storage(variable.type, [&]<class T>(T) {
          add([&](std::size_t i) { return bits_of(plane.as<T>()[i]); });
        });
      }
    }
  }
  return sum;
}

CellError Patch::fault(Time when, Index at, std::string_view what) const {
  return fault(when, at, Check{plan_.setup.where, std::string(what)});
}

CellError Patch::fault(Time when, Index at, const Check& check) const {
  const double seconds = TimeScale(plan_.resolution).units(when.tick);
  return {when, grid().id(at),
          check.where.say(fmt::format("cell {} of '{}' at {} s: {}", grid().name(at), plan_.name,
                                      seconds, check.text))};
}

}  // namespace terrane
