#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "comm/series_feed.hpp"
#include "launch/binding.hpp"

namespace terrane {

/// A series on the clock of a run.
struct Timeline {
  double first = 0;
  std::vector<SeriesFeed::Change> changes;
};

/// A scenario with all its components bound. Every rank builds the same, without communicating.
class Study {
 public:
  Study(const std::filesystem::path& file, const std::vector<std::string>& overrides, int ranks);

  const Scenario& scenario() const { return scenario_; }
  const Clock& clock() const { return scenario_.clock; }
  const std::vector<Binding>& bindings() const { return bindings_; }
  /// The date of time 0: the scenario's, or else that of the earliest row of any table.
  std::optional<DateTime> start() const { return start_; }
  /// The scenario and all that it reads.
  std::vector<std::filesystem::path> files() const;
  const std::vector<std::string>& warnings() const { return warnings_; }

  Timeline timeline(const Binding& binding, const Bound<Series>& series) const;

 private:
  Nanoseconds since_start(const Series& series, const Series::Point& point) const;
  void check_span(const Binding& binding, const Bound<Series>& series);

  Scenario scenario_;
  std::vector<Binding> bindings_;
  std::optional<DateTime> start_;
  std::vector<std::string> warnings_;
};

}  // namespace terrane
