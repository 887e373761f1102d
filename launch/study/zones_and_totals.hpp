#pragma once

// What links and totals share: expressions over a variable, and zones.

#include <memory>
#include <optional>

#include "comm/links/zones.hpp"
#include "core/links/broker.hpp"
#include "io/sources/map_source.hpp"
#include "launch/study/model_loader.hpp"

namespace terrane {

/// A model that runs on the cells of a component, on demand.
struct Helper {
  LoadedModel model;
  CellPlan plan;
  std::size_t output = 0;

  /// Its first input is what it takes.
  Helper(LoadedModel its_model, std::size_t its_output, const CellPlan& host,
         const std::string& name, const Location& where);

  std::unique_ptr<CellFunction> start(const Patch& host) const;
};

Helper bind_expression(const Node& code, const Variable& given, const Variable& wanted,
                       const CellPlan& host, const std::string& name);

/// A variable of the component, or a map from a file, or neither for one zone of all cells.
struct Zones {
  std::optional<std::size_t> slot{};
  std::shared_ptr<MapSource> map{};
  Location where{};

  bool are_given() const { return slot || map; }
  /// Reads the map for this rank's tiles.
  Zoning start(const Patch& host) const;
};

/// Adds what it reads to `files`.
Zones bind_zones(const std::optional<DataSpec>& spec, const CellPlan& host,
                 std::vector<std::filesystem::path>& files);

struct Total {
  std::string name;
  std::size_t slot = 0;
  SpaceRule space = SpaceRule::sum;
  Box cells;
  std::optional<Helper> value;
  Zones zones;
};

Total bind_total(const TotalSpec& spec, const CellPlan& host,
                 std::vector<std::filesystem::path>& files);

}  // namespace terrane
