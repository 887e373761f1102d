// The model written by hand, as a plug-in, to measure generated code against.

#include "core/plugin.hpp"
#include "core/stepped_model.hpp"

namespace terrane {
namespace {

struct Life {
  static constexpr About about{.name = "life", .description = "Conway's Game of Life."};
  static constexpr auto neighborhood = Neighborhood::moore();

  static constexpr State<"alive", bool> alive{};
  static constexpr std::tuple variables{alive};
  static constexpr std::tuple outputs{alive};

  void step(auto& cell) const {
    std::uint8_t live = 0;
    for (const auto n : cell.neighbors()) live += n[alive];
    cell[alive] = (live | cell[alive]) == 3;
  }
};

}  // namespace

}  // namespace terrane

const terrane::CellModel* terrane_model() { return &terrane::stepped_model<terrane::Life>(); }
