#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "io/export/map_exporter.hpp"
#include "io/results/columns.hpp"
#include "io/results/totals.hpp"
#include "launch/study/cell_binding.hpp"

namespace terrane {

/// Writes all that a scenario records of one component. Every method is collective.
class Recorder {
 public:
  /// How far the recording has come.
  struct Mark {
    Tick next_frame = 0;  ///< It may lie beyond the end.
    Tick last_frame = 0;
    FileMark trace{};
    FileMark agents{};
    FileMark totals{};
  };

  Recorder(const World& world, const CellBinding& binding, CellSpace& space, const Clock& clock,
           std::filesystem::path folder, std::optional<DateTime> start);

  /// Starts the files, or goes on with those that are there. Returns false if they are not whole up
  /// to `from`.
  bool open(const std::optional<Mark>& from);
  Mark mark() const;
  /// The cells have been built anew.
  void follow(CellSpace& space);

  Tick next_frame() const { return has_frames_ ? std::min(next_frame_, clock_.end) : never; }
  /// All events up to `next_frame()` have run.
  void write_frame();
  /// The cells have been observed at the end.
  void finish();

 private:
  struct Measure {
    const Total& total;
    std::unique_ptr<CellFunction> value;
    Zoning zoning;
  };

  void write_totals(Tick now);
  void write_agents(Tick now);

  const World& world_;
  const CellBinding& binding_;
  CellSpace* space_;
  const Clock& clock_;
  std::filesystem::path folder_;
  std::optional<DateTime> start_;
  std::unique_ptr<TraceWriter> trace_;
  MapExporter exporter_;
  std::vector<Measure> measures_;
  std::optional<TotalsWriter> totals_;
  std::unique_ptr<ColumnWriter> agents_;
  bool observes_ = false;
  bool has_frames_;
  Tick next_frame_ = 0;
  Tick last_frame_ = 0;
};

}  // namespace terrane
