#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "comm/series_feed.hpp"
#include "launch/commands.hpp"
#include "launch/link_binding.hpp"
#include "launch/network_binding.hpp"

namespace terrane {

/// A series on the clock of a run.
struct Timeline {
  double first = 0;
  std::vector<SeriesFeed::Change> changes;
};

/// A scenario with all its components bound. Every rank builds the same, without communicating.
class Study {
 public:
  Study(const RunOptions& options, int ranks);

  const Scenario& scenario() const { return scenario_; }
  const Clock& clock() const { return scenario_.clock; }
  const std::vector<Binding>& bindings() const { return bindings_; }
  const std::vector<LinkBinding>& links() const { return links_; }
  const std::optional<NetworkBinding>& network() const { return network_; }
  std::vector<LoadedModel> atomics() const { return loader_.models(); }
  const std::deque<std::string>& texts() const { return loader_.findings().texts; }
  /// The date of time 0: the scenario's, or else that of the earliest row of any table.
  std::optional<DateTime> start() const { return start_; }
  /// The scenario and all that it reads.
  std::vector<std::filesystem::path> files() const;
  const std::vector<std::string>& warnings() const { return warnings_; }

  /// `before` is the value until the series starts; by default its first.
  Timeline timeline(const Series& series, std::optional<double> before) const;
  Timeline timeline(const Binding& binding, const Bound<Series>& series) const;
  /// Without tiles, and with the first values of its uniform inputs.
  Patch empty_patch(const Binding& binding) const;

 private:
  Nanoseconds since_start(const Series& series, const Series::Point& point) const;
  void note_flaws_of_zones();
  void note_start(const Series& series);
  /// `first` is what the variable holds at the start, in words.
  void check_span(const Series& series, const Location& where, std::string_view kind,
                  std::string_view name, const std::string& first);
  void start_stack(const Binding& binding, const Bound<RasterStack*>& stack);

  NetworkLoader loader_;
  Scenario scenario_;
  std::vector<Binding> bindings_;
  std::vector<LinkBinding> links_;
  std::optional<NetworkBinding> network_;
  std::optional<DateTime> start_;
  std::vector<std::string> warnings_;
};

}  // namespace terrane
