#pragma once

// run.json: what was run, on what, and how it went.

#include <cstdint>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "comm/links/link.hpp"
#include "comm/spaces/cell_space.hpp"
#include "comm/spaces/network_space.hpp"
#include "io/results/input_hash.hpp"
#include "io/scenario/scenario.hpp"

namespace terrane {

inline constexpr int report_format = 1;
inline constexpr const char* report_name = "run.json";

struct RankReport {
  double busy_seconds = 0;
  Traffic traffic;
  std::int64_t peak_bytes = 0;
  std::int64_t work = 0;
};

struct ComponentReport {
  const CellPlan* plan = nullptr;
  Sharing sharing = Sharing::blocks;
  std::string backend;
  std::optional<CellSummary> summary;  ///< Of a run that finished.
};

struct NetworkReport {
  const Part* part = nullptr;
  std::string model;
  std::string backend;
  std::optional<NetworkSummary> summary{};
};

struct LinkReport {
  const LinkSpec* spec = nullptr;
  LinkSummary summary;
};

struct RunReport {
  const Scenario* scenario = nullptr;
  std::optional<DateTime> start{};
  std::string error{};  ///< Empty if the run finished.
  std::int64_t windows = 0;
  std::int64_t reductions = 0;
  std::int64_t critical_path = 0;
  std::int64_t rebalances = 0;
  bool is_oversubscribed = false;
  std::optional<Tick> resumed_from{};
  std::optional<Tick> stopped_at{};
  struct {
    std::int64_t count = 0;
    std::int64_t bytes = 0;
    double seconds = 0;
  } checkpoints{};
  struct {
    double setup = 0;
    double simulate = 0;
    double write = 0;
  } seconds{};
  std::vector<ComponentReport> components{};
  std::vector<NetworkReport> networks{};
  std::vector<LinkReport> links{};
  std::vector<InputHash> inputs{};
  std::vector<RankReport> ranks{};
  std::vector<std::string> warnings{};
};

void write_report(const std::filesystem::path& folder, const RunReport& report);

/// The scenario and the hashes of its inputs, as the JSON that run.json starts from.
std::string identity_of(const RunReport& report);
/// What differs that a run may not change when it resumes, in words.
std::optional<std::string> change_between(const std::string& earlier_identity,
                                          const std::string& identity);

/// What other commands need from a run.json.
struct StoredRun {
  struct Component {
    std::string digest;
    /// The raster that was its `elevation`, if any.
    std::optional<MapFileSpec> terrain;
  };
  std::map<std::string, Component> components;
  std::string status;
  std::string identity;
  std::optional<Tick> end;
  std::vector<std::string> warnings;

  /// Its own, or else another's. Nothing if that file is not here.
  std::optional<MapFileSpec> terrain_for(const std::string& component) const;
};

/// Empty if the folder has no run.json, as after a kill.
StoredRun read_report(const std::filesystem::path& folder);

}  // namespace terrane
