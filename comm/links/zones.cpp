#include "comm/links/zones.hpp"

#include <algorithm>
#include <cmath>

#include "comm/mpi/rank_tree.hpp"

namespace terrane {
namespace {

using ByZone = std::map<std::int64_t, double>;
using Tallies = std::map<std::int64_t, Tally>;

Tally& tally_in(Tallies& tallies, double zone, SpaceRule rule) {
  return tallies.try_emplace(static_cast<std::int64_t>(zone), rule).first->second;
}

/// Adds up the tallies of all ranks. They travel up a tree, and only their results come down.
ByZone results_of_all(const World& world, Tallies tallies, SpaceRule rule) {
  const auto condense = [&](std::vector<double>& list, bool is_whole) {
    for (std::span<const double> rest = list; !rest.empty();)
      rest = tally_in(tallies, rest[0], rule).merge(rest.subspan(1));
    list.clear();
    for (const auto& [zone, tally] : tallies) {
      list.push_back(static_cast<double>(zone));
      is_whole ? list.push_back(tally.result()) : tally.append_to(list);
    }
  };
  const std::vector<double> pairs = join_lists(world, std::vector<double>(), condense);
  ByZone results;
  for (std::size_t k = 0; k < pairs.size(); k += 2) {
    if (!std::isnan(pairs[k + 1])) results[static_cast<std::int64_t>(pairs[k])] = pairs[k + 1];
  }
  return results;
}

/// Calls `visit(tile, strip, zones)` for strips of the tiles, which fit the cache.
void for_each_strip(const Patch& patch, const Box& box, const Zoning& zoning, auto visit) {
  std::vector<double> zones;
  for (std::size_t tile = 0; tile < patch.tiles().size(); ++tile) {
    for (const Box& strip : cut_up(patch.tiles()[tile].box & box, 1 << 14, 1 << 14)) {
      zones.resize(strip.volume());
      if (zoning.zones) zoning.zones(tile, strip, zones.data());
      visit(tile, strip, std::span(zones));
    }
  }
}

double value_of_zone(const ByZone& values, double zone) {
  const auto found = std::isnan(zone) ? values.end() : values.find(static_cast<std::int64_t>(zone));
  return found == values.end() ? no_value : found->second;
}

/// A list is a grid whose every cell is a zone of its own.
Zoning zones_of_list() {
  return {[](std::size_t, const Box& box, double* zones) {
    box.for_each([&](Index at) { *zones++ = static_cast<double>(at.col); });
  }};
}

class ZoneMap final : public SpatialMap {
 public:
  ZoneMap(World world, const Patch& source, Zoning source_zones, const Patch& target,
          Zoning target_zones, SpaceRule rule)
      : world_(std::move(world)),
        source_(source),
        target_(target),
        source_zones_(std::move(source_zones)),
        target_zones_(std::move(target_zones)),
        rule_(rule) {}

  Box source_box() const override { return source_.grid().box(); }

  void carry(const ReadBox& read, const std::vector<Box>& /*changed*/,
             const WriteBox& write) override {
    ByZone values = reduce_by_zone(world_, source_, source_box(), read, source_zones_, rule_);
    const Box all = target_.grid().box();
    if (rule_ == SpaceRule::sum) {
      for (const auto& [zone, cells] : cells_by_zone(world_, target_, target_zones_)) {
        if (values.contains(zone)) values[zone] /= cells;
      }
    }
    std::vector<double> results;
    for_each_strip(target_, all, target_zones_,
                   [&](std::size_t tile, const Box& strip, std::span<double> zones) {
                     results.resize(zones.size());
                     std::ranges::transform(zones, results.begin(), [&](double zone) {
                       return value_of_zone(values, zone);
                     });
                     write(tile, strip, results);
                   });
  }

 private:
  World world_;
  const Patch& source_;
  const Patch& target_;
  Zoning source_zones_;
  Zoning target_zones_;
  SpaceRule rule_;
};

}  // namespace

ByZone reduce_by_zone(const World& world, const Patch& patch, const Box& box, const ReadBox& read,
                      const Zoning& zoning, SpaceRule rule) {
  const Grid& grid = patch.grid();
  const bool by_area = zoning.in_degrees && rule != SpaceRule::sum;
  Tallies tallies;
  std::vector<double> values;
  for_each_strip(
      patch, box, zoning, [&](std::size_t tile, const Box& strip, std::span<double> zones) {
        values.resize(zones.size());
        read(tile, strip, values.data());
        std::size_t first = 0;
        strip.for_each_row([&](Index at) {
          const double area =
              by_area ? area_on_sphere(grid, at.row) / area_on_sphere(grid, grid.shape.row / 2) : 1;
          for (const std::size_t end = first + strip.shape().col; first < end;) {
            std::size_t stop = first + 1;
            while (stop < end && zones[stop] == zones[first]) ++stop;
            if (!std::isnan(zones[first]))
              tally_in(tallies, zones[first], rule)
                  .add(std::span(values).subspan(first, stop - first), area);
            first = stop;
          }
        });
      });
  return results_of_all(world, std::move(tallies), rule);
}

ByZone cells_by_zone(const World& world, const Patch& patch, const Zoning& zoning) {
  const auto ones = [&](std::size_t tile, const Box& box, double* to) {
    std::fill_n(to, box.volume(), 1.0);
    patch.blank_inactive(patch.tiles()[tile], box, to);
  };
  return reduce_by_zone(world, patch, patch.grid().box(), ones, zoning, SpaceRule::sum);
}

std::unique_ptr<SpatialMap> make_collector(const World& world, const Patch& grid, const Patch& list,
                                           Zoning zoning, SpaceRule rule) {
  return std::make_unique<ZoneMap>(world, grid, std::move(zoning), list, zones_of_list(), rule);
}

std::unique_ptr<SpatialMap> make_spreader(const World& world, const Patch& list, const Patch& grid,
                                          Zoning zoning, SpaceRule rule) {
  return std::make_unique<ZoneMap>(world, list, zones_of_list(), grid, std::move(zoning), rule);
}

}  // namespace terrane
