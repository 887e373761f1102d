// Compiled models take many steps at once on large grids. The interpreter never does.

#include "core/variable.hpp"
#include "tests/lang/model_runs.hpp"
#include "tests/support/dice.hpp"

namespace terrane::test {

class DeepSteps : public ModelRuns {
 protected:
  /// Its 40 bytes a cell make a modest grid too large for the cache.
  DeepSteps() {
    model(
        "timing: stepped\nneighborhood: {offsets: [[-1, 0], [0, 1], [1, -2]]}\nparameters: {limit: "
        "1e300}\n"
        "inputs: {gain: float64, rain: float64}\nstate: {v: float64, sum: float64}\noutputs: [v, "
        "gain]\nstep: |\n"
        "  v = sum(n.v * n.gain for n in neighbors) / 3 + rain * dt + (row - col) / 1000\n  sum += "
        "v * t\n  assert sum < limit, 'too much'\n");
    write("rain.csv", "time,rain\n0,1\n14.5,3\n");
  }

  std::string on_map(bool has_gaps, const std::string& more) const {
    Dice dice(1);
    write("gain.tif", Map({1, 330, 800}, [&](Index at) {
            return has_gaps && at.row < 140 && (at.col < 200 || dice.chance(0.01)) ? no_value
                                                                                   : dice.real();
          }));
    return scenario_of("like: gain.tif", "24",
                       "model: m.yaml, intervals: [1, 2], data: {gain: gain.tif, rain: {file: "
                       "rain.csv, column: rain}}, " +
                           more);
  }
};

TEST_F(DeepSteps, GiveTheBitsOfSingleStepsAcrossEdgesAndGaps) {
  for (const std::string& text :
       {on_map(true, "edges: wrap, tile: [64, 200]"), on_map(true, "edges: open")}) {
    run_on_both(text);
    if (world.size() <= 4) {
      EXPECT_LT(report().at("windows").number(), report("interpreted").at("windows").number() / 2);
    }
  }
}

TEST_F(DeepSteps, NameTheFirstCellThatFails) {
  const std::string text = on_map(false, "edges: wrap, parameters: {limit: 40}");
  const std::string wanted = refusal(text);
  backend = "native";
  EXPECT_THAT(wanted, HasSubstr("too much"));
  EXPECT_EQ(refusal(text), wanted);
}

TEST_F(DeepSteps, CarryAGliderRoundALargeTorus) {
  const auto glider = [](int row, int col) {
    return fmt::format("[[{0}, {4}], [{1}, {5}], [{2}, {3}], [{2}, {4}], [{2}, {5}]]", row, row + 1,
                       row + 2, col, col + 1, col + 2);
  };
  backend = "native";
  const auto after = [&](const char* end, const std::string& cells) {
    run(scenario_of(
        "shape: [1100, 2700]", end,
        "model: life, edges: wrap, record: none, data: {alive: {cells: " + cells + "}}"));
    return report().at("components").at("c").at("digest").text();
  };
  EXPECT_EQ(after("100", glider(1090, 2685)), after("0", glider(15, 10)));
}

}  // namespace terrane::test
