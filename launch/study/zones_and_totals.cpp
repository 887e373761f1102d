#include "launch/study/zones_and_totals.hpp"

#include <fmt/format.h>

#include <cmath>

#include "io/raster/grids.hpp"
#include "io/scenario/link_spec.hpp"
#include "launch/study/cell_binding.hpp"

namespace terrane {
namespace {

constexpr Variable zone_variable{.name = "zones", .role = Role::input, .type = Type::int64};

}  // namespace

Helper::Helper(LoadedModel its_model, std::size_t its_output, const CellPlan& host,
               const std::string& name, const Location& where)
    : model(std::move(its_model)), plan(host), output(its_output) {
  plan.name = name;
  plan.model = &model.model();
  plan.setup = {&model.info(),
                where,
                host.setup.grid,
                {},
                std::vector(model.info().variables.size(), Supply::fallback)};
  plan.setup.supplies.front() = Supply::maps;
}

std::unique_ptr<CellFunction> Helper::start(const Patch& host) const {
  Patch patch(plan);
  for (const Tile& tile : host.tiles()) {
    Tile own = patch.make_tile(tile.id, tile.box);
    tile.box.for_each([&](Index at) {
      own.flags.as<std::uint8_t>()[patch.index(own, at)] =
          tile.flags.as<std::uint8_t>()[host.index(tile, at)] & cell_flag::active;
    });
    for (const lang::Formula& formula : model.program()->first_values) formula.fill(patch, own);
    patch.add(std::move(own));
  }
  return std::make_unique<CellFunction>(std::move(patch), 0, output);
}

Helper bind_expression(const Node& code, const Variable& given, const Variable& wanted,
                       const CellPlan& host, const std::string& name) {
  return {LoadedModel(lang::value_program(code, given, wanted)), 1, host, name, code.where};
}

Zoning Zones::start(const Patch& host) const {
  Zoning zoning{{}, describe_crs(host.grid().crs).is_geographic};
  if (slot) {
    zoning.zones = [&host, from = *slot](std::size_t tile, const Box& box, double* values) {
      host.load(host.tiles()[tile], from, box, values);
    };
  }
  if (!map) return zoning;
  const auto by_tile = std::make_shared<std::vector<std::vector<double>>>();
  for (const Tile& tile : host.tiles()) {
    std::vector<double>& values = by_tile->emplace_back(tile.box.volume());
    map->read(tile.box, values);
    for (const double value : values) {
      if (std::isnan(value) || admits(zone_variable, value)) continue;
      throw InputError(where,
                       fmt::format("zones are whole numbers, and {} has others", map->name()));
    }
  }
  zoning.zones = [&host, by_tile](std::size_t tile, const Box& box, double* values) {
    const Box& whole = host.tiles()[tile].box;
    copy_block(reinterpret_cast<const std::byte*>(
                   &(*by_tile)[tile][flatten(box.low - whole.low, whole.shape())]),
               whole.shape(), reinterpret_cast<std::byte*>(values), box.shape(), box.shape(),
               sizeof(double));
  };
  return zoning;
}

Zones bind_zones(const std::optional<DataSpec>& spec, const CellPlan& host,
                 std::vector<std::filesystem::path>& files) {
  if (!spec) return {};
  const ModelInfo& info = *host.setup.info;
  const auto* plain = std::get_if<PlainSpec>(&spec->source);
  if (plain != nullptr && !plain->as_file.has_extension()) {
    const std::size_t slot = slot_of(info, plain->value.text(), spec->where);
    if (is_real(info.variables[slot].type))
      plain->value.must_be("a variable of classes or whole numbers, or a map of them");
    return {slot, nullptr, spec->where};
  }
  const auto* file = std::get_if<MapFileSpec>(&spec->source);
  if (plain == nullptr && file == nullptr)
    throw InputError(spec->where, "'zones' must be a variable, a raster or a vector file");
  const MapFileSpec map = file != nullptr ? *file : MapFileSpec{spec->where, plain->as_file};
  files.push_back(map.file);
  return {std::nullopt, open_map(map, zone_variable, host.setup.grid), spec->where};
}

Total bind_total(const TotalSpec& spec, const CellPlan& host,
                 std::vector<std::filesystem::path>& files) {
  const ModelInfo& info = *host.setup.info;
  Total total;
  total.name = spec.name;
  total.slot = slot_of(info, spec.of.text(), spec.of.where);
  total.space = spec.space;
  total.cells = read_cells(spec.cells.value_or(Node{}), host.setup.grid);
  const Variable& variable = info.variables[total.slot];
  if (spec.value) {
    total.value = bind_expression(*spec.value, variable, {}, host, host.name + "." + spec.name);
  } else if (variable.type == Type::classes && spec.space <= SpaceRule::sum) {
    spec.of.fail(
        fmt::format("classes do not add up; to count the cells of each, write {{of: {0}, value: 1, "
                    "zones: {0}}}",
                    variable.name));
  }
  total.zones = bind_zones(spec.zones, host, files);
  return total;
}

}  // namespace terrane
