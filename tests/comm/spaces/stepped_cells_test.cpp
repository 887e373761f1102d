#include <gtest/gtest.h>

#include "comm/sync/coordinator.hpp"
#include "core/stepped_model.hpp"
#include "tests/comm/spaces/listed_feed.hpp"
#include "tests/comm/spaces/random_space.hpp"

namespace terrane::test {
namespace {

/// It declares so many neighbors that the executor takes them from the stencil, whatever they are.
constexpr std::array<Index, 40> too_many_to_unroll = [] {
  std::array<Index, 40> offsets;
  offsets.fill({0, 0, 1});
  return offsets;
}();

template <bool unrolled>
struct Mixer {
  static constexpr About about{.name = "mixer"};
  static constexpr auto neighborhood =
      unrolled ? Neighborhood::moore() : Neighborhood::offsets(too_many_to_unroll);
  static constexpr State<"value", std::int64_t> value{};
  static constexpr Input<"signal", std::int64_t> signal{};
  static constexpr std::tuple variables{value, signal};
  static constexpr std::tuple outputs{value};

  void step(auto& cell) const {
    std::int64_t hash = blend(cell[value], cell[signal] + std::llround(cell.t() + 100 * cell.dt()));
    for (const auto n : cell.neighbors()) hash = blend(hash, n[value] + n.dcol());
    cell[value] = blend(hash, cell.random().integer(0, 9));
  }
};

Map step_plainly(const RandomSpace& space, const std::vector<Tick>& intervals,
                 const std::vector<InputChange>& changes, Tick end) {
  Map values = space.first;
  Tick now = 0;
  for (std::uint64_t step = 0; now + intervals[step % intervals.size()] <= end; ++step) {
    const Tick interval = intervals[step % intervals.size()];
    now += interval;
    std::int64_t signal = 0;
    for (const auto& [tick, value] : changes) signal = tick < now ? std::llround(value) : signal;
    values = Map(values.shape, [&](Index at) {
      if (!space.is_active(at)) return no_value;
      std::int64_t hash = blend(std::llround(values[at]), signal + now + 100 * interval);
      for (const Index offset : space.offsets) {
        if (const auto n = space.neighbor(at, offset))
          hash = blend(hash, std::llround(values[*n]) + offset.col);
      }
      return static_cast<double>(
          blend(hash, Random({0, "c"}, space.grid.id(at), {step, 0}).integer(0, 9)));
    });
  }
  return values;
}

}  // namespace

TEST(SteppedCells, RandomSpacesAgreeWithAPlainLoop) {
  for (int seed = 0; seed < 80; ++seed) {
    Dice dice(seed);
    RandomSpace space(dice);
    const bool unrolled = seed % 4 == 0;
    Altered model(unrolled ? stepped_model<Mixer<true>>() : stepped_model<Mixer<false>>());
    if (unrolled) {
      space.offsets.clear();
      Neighborhood::moore().for_each_offset(space.grid.dimensions,
                                            [&](Index offset) { space.offsets.push_back(offset); });
    } else {
      model.altered.neighborhood = Neighborhood::offsets(space.offsets);
    }
    const std::vector<Tick> intervals{dice.between(1, 3), dice.between(1, 3)};
    const std::vector<InputChange> changes{{dice.between(1, 4), 5}, {dice.between(5, 9), 7}};
    const Tick end = dice.between(0, 12);

    const auto cells =
        space.build(dice, model, {&space.first}, {Supply::map, Supply::series}, intervals);
    SeriesFeed feed = listed_feed(*cells, changes,
                                  [&](double value, Time at) { cells->set_input(1, value, at); });
    Coordinator coordinator(World(), {cells.get(), &feed});
    coordinator.run_through(dice.between(0, end));
    coordinator.run_through(end);

    const Map wanted = step_plainly(space, intervals, changes, end);
    EXPECT_EQ(wrong_cells(cells->patch(), 0, [&](Index at) { return std::llround(wanted[at]); }), 0)
        << "seed " << seed;
  }
}

}  // namespace terrane::test
