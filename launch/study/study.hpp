#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "io/series/timeline.hpp"
#include "launch/study/link_binding.hpp"
#include "launch/study/network_binding.hpp"
#include "launch/study/run_options.hpp"

namespace terrane {

/// A scenario with all its components bound. Every rank builds the same, without communicating.
class Study {
 public:
  Study(const RunOptions& options, int ranks);

  const Scenario& scenario() const { return scenario_; }
  const Clock& clock() const { return scenario_.clock; }
  const std::vector<CellBinding>& bindings() const { return bindings_; }
  const std::vector<LinkBinding>& links() const { return links_; }
  const std::optional<NetworkBinding>& network() const { return network_; }
  std::vector<LoadedModel> atomics() const { return loader_.models(); }
  const std::deque<std::string>& texts() const { return loader_.findings().texts; }
  /// The date of time 0: the scenario's, or else that of the earliest row of any table.
  std::optional<DateTime> start() const { return start_; }
  /// The scenario and all that it reads.
  std::vector<std::filesystem::path> files() const;
  const std::vector<std::string>& warnings() const { return warnings_; }

  Timeline timeline(const CellBinding& binding, const Series& series,
                    const SeriesRules& rules) const;
  /// Without tiles, and with the first values of its uniform inputs.
  Patch empty_patch(const CellBinding& binding) const;

 private:
  /// The time of a series at which the run starts.
  Nanoseconds origin_of(const Series& series) const { return series.is_dated ? *start_ : 0; }
  /// What an input that follows a table holds at the start.
  double first_value(const CellBinding& binding, const Bound<TableFeed>& table) const;
  void note_flaws_of_zones();
  void note_start(const Series& series);
  /// `first` is what the variable holds at the start, in words.
  void check_span(const Series& series, const Location& where, const std::string& source,
                  std::string_view name, const std::string& first);
  void check_gaps(const Bound<RasterStack*>& stack);
  void start_stack(const CellBinding& binding, const Bound<RasterStack*>& stack);

  NetworkLoader loader_;
  Scenario scenario_;
  std::vector<CellBinding> bindings_;
  std::vector<LinkBinding> links_;
  std::optional<NetworkBinding> network_;
  std::optional<DateTime> start_;
  std::vector<std::string> warnings_;
};

}  // namespace terrane
