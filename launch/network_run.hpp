#pragma once

#include "io/events.hpp"
#include "io/run_report.hpp"
#include "launch/study.hpp"

namespace terrane {

/// A study's network on the ranks, with its links to cells and its trace. Every method is
/// collective.
class NetworkRun {
 public:
  NetworkRun(const World& world, const Study& study,
             const std::vector<std::unique_ptr<CellSpace>>& cells, RunReport& report);

  /// In the order in which they must exchange.
  std::vector<Component*> components();
  void open_trace(const std::filesystem::path& folder);
  /// All events before `tick` have run. Writes their rows if there are many, or if it `must`.
  void write_trace(Tick tick, bool must);
  void summarize();

 private:
  const World& world_;
  const Study& study_;
  RunReport& report_;
  NetworkSpace space_;
  std::vector<std::unique_ptr<Component>> links_;
  std::optional<EventsWriter> trace_;
};

}  // namespace terrane
