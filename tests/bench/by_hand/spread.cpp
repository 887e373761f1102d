// The model written by hand, as a plug-in, to measure generated code against.

#include "core/event_model.hpp"
#include "core/plugin.hpp"

namespace terrane {
namespace {

struct Spread {
  static constexpr About about{
      .name = "spread",
      .description = "A front that reaches each cell by its quickest path.",
      .measures_metres = true};
  static constexpr auto neighborhood = Neighborhood::moore();

  static constexpr Input<"pace", float> pace{{.units = "s/m"}};
  static constexpr Input<"source", bool> source{{.fallback = 0}};
  static constexpr State<"arrival"> arrival{{.units = "s", .fallback = infinity}};
  static constexpr State<"due"> due{{.units = "s", .fallback = infinity}};
  static constexpr std::tuple variables{pace, source, arrival, due};
  static constexpr std::tuple outputs{arrival, pace};

  /// No front leaves a cell sooner.
  double delay(const auto& cell) const { return cell.cell_size() * cell[pace] / 2; }
  double lookahead(const auto& cell) const { return delay(cell); }

  void on_start(auto& cell) const {
    if (!cell[source]) return;
    cell[due] = 0;
    cell.wake_at(0);
  }

  void on_change(auto& cell) const {
    if (cell[arrival] != infinity) return;
    for (const auto n : cell.changed()) {
      cell[due] =
          std::min(cell[due], n[arrival] + n.distance() * (double{cell[pace]} + n[pace]) / 2);
    }
    cell.wake_at(cell[due]);
  }

  void on_timer(auto& cell) const { cell[arrival] = cell[due]; }
};

}  // namespace

}  // namespace terrane

const terrane::CellModel* terrane_model() { return &terrane::event_model<terrane::Spread>(); }
