#pragma once

#include "comm/state/rank_snapshot.hpp"
#include "io/results/event_trace.hpp"
#include "io/results/run_report.hpp"
#include "launch/study/study.hpp"

namespace terrane {

/// A study's network on the ranks, with its links to cells and its trace. Every method is
/// collective.
class NetworkRun {
 public:
  NetworkRun(const World& world, const Study& study, RunReport& report);

  /// Makes its links, in place of any earlier ones.
  void join(const std::vector<std::unique_ptr<CellSpace>>& cells);
  /// In the order in which they must exchange.
  std::vector<Component*> components();
  void keep_models(RankSnapshot& snapshot);
  void keep_links(RankSnapshot& snapshot, const std::vector<std::unique_ptr<CellSpace>>& cells);

  /// Starts the trace, or goes on with that which is there. Returns false if it is not whole up to
  /// `from`.
  bool open_trace(const std::filesystem::path& folder, std::optional<FileMark> from);
  void close_trace() { trace_.reset(); }
  FileMark mark() { return trace_ ? trace_->columns().mark() : FileMark{}; }
  /// Whether this rank holds so many rows that they should be written. It is not collective.
  bool has_many_rows();
  /// Writes the rows so far. No tick is half run.
  void write_trace();
  void summarize();

 private:
  const World& world_;
  const Study& study_;
  RunReport& report_;
  NetworkSpace space_;
  std::vector<std::unique_ptr<Component>> links_;
  const PortsToCells* to_cells_ = nullptr;  ///< The last of them, if there is one.
  std::optional<EventsWriter> trace_;
};

}  // namespace terrane
