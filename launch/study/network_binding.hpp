#pragma once

#include "comm/links/port_links.hpp"
#include "launch/study/cell_binding.hpp"
#include "launch/study/network_loader.hpp"

namespace terrane {

struct PortLinkBinding {
  const LinkSpec* spec = nullptr;
  PortLinkPlan plan;
  std::optional<Helper> value;
  Zones zones;
};

/// A scenario's components without grids as one coupled model, whose ports are the links to cells.
struct NetworkBinding {
  NetworkPlan plan;
  bool is_recorded = false;
  std::vector<PortLinkBinding> from_cells;
  std::vector<PortLinkBinding> to_cells;
  std::vector<std::filesystem::path> files;
};

/// Throws InputError for whatever does not fit.
NetworkBinding bind_network(const Scenario& scenario, const std::vector<CellBinding>& cells,
                            NetworkLoader& loader);

/// The scenario that runs a model file by itself, up to `until`.
Node scenario_around(const std::filesystem::path& file, const NetworkLoader& loader,
                     const NetworkLoader::Definition& model, const std::string& until);

}  // namespace terrane
