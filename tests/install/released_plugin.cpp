// The example plug-in with the includes of the first release. It must go on building as it is.

// A plug-in: the sandpile of Bak, Tang and Wiesenfeld. Build it with
//   terrane build sandpile.cpp -o sandpile.so

#include "core/plugin.hpp"
#include "core/stepped_model.hpp"

using namespace terrane;

struct Sandpile {
  static constexpr About about{.name = "sandpile",
                               .description = "Piles that topple onto their neighbors."};
  static constexpr auto neighborhood = Neighborhood::von_neumann();

  static constexpr State<"grains", std::int32_t> grains{{.low = 0, .high = 1e9}};
  static constexpr std::tuple variables{grains};
  static constexpr std::tuple outputs{grains};

  /// A pile gives each side a quarter of its grains. Those that go over the edge are lost.
  void step(auto& cell) const {
    cell[grains] %= 4;
    for (const auto n : cell.neighbors()) cell[grains] += n[grains] / 4;
  }
};

const CellModel* terrane_model() { return &stepped_model<Sandpile>(); }
