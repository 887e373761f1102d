#pragma once

#include <filesystem>
#include <memory>
#include <optional>

#include "io/columns.hpp"
#include "io/map_exporter.hpp"
#include "io/totals.hpp"
#include "launch/binding.hpp"

namespace terrane {

/// Writes all that a scenario records of one component. Every method is collective.
class Recorder {
 public:
  Recorder(const World& world, const Binding& binding, CellSpace& space, const Clock& clock,
           const std::filesystem::path& folder, std::optional<DateTime> start);

  Tick next_frame() const { return next_frame_; }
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
  void on_root(const std::function<void()>& work) const;

  const World& world_;
  const Binding& binding_;
  CellSpace& space_;
  const Clock& clock_;
  std::unique_ptr<TraceWriter> trace_;
  MapExporter exporter_;
  std::vector<Measure> measures_;
  std::optional<TotalsWriter> totals_;
  std::unique_ptr<ColumnWriter> agents_;
  bool observes_ = false;
  Tick next_frame_ = never;
  Tick last_frame_ = 0;
};

}  // namespace terrane
