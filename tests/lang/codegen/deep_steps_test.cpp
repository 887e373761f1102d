// Compiled models take many steps at once on large grids. The interpreter never does.

#include <cmath>

#include "core/base/variable.hpp"
#include "tests/lang/program/model_runs.hpp"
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

/// Single steps never pack bits, and a frame at every second step forces those.
TEST_F(DeepSteps, BooleansInBitsEqualSingleSteps) {
  backend = "native";
  Dice dice(2);
  const auto side = static_cast<std::int64_t>(std::sqrt(720'000 * world.size()));
  write("soup.tif", Map({1, side - 3, side + 10}, [&](Index at) {
          return at.row < 90 && at.col > 50 && dice.chance(0.1)
                     ? no_value
                     : static_cast<double>(dice.chance(0.4));
        }));
  const std::string counted = "c = sum(n.on for n in neighbors)\n  on = ";
  for (const auto& [neighborhood, step, edges] : std::vector<std::array<std::string, 3>>{
           {"moore", counted + "c in (0, 3, 6, 8) if on else c in (0, 2, 4, 5, 7)", "open"},
           {"{offsets: [[-1, 0], [0, 2], [1, -1]]}", counted + "c == 1 or (on and c == 3)", "wrap"},
           // An inactive neighbor is not a false one here, so this cannot be packed.
           {"moore", "on = sum(not n.on for n in neighbors) % 3 == 1", "wrap"}}) {
    model(fmt::format(
        "timing: stepped\nneighborhood: {}\nstate: {{on: bool}}\noutputs: [on]\nstep: |\n  {}\n",
        neighborhood, step));
    const auto digest_with = [&](const char* record) {
      run(scenario_of("like: soup.tif", "21",
                      fmt::format("model: m.yaml, edges: {}, data: {{on: soup.tif}}, record: {}",
                                  edges, record)));
      return report().at("components").at("c").at("digest").text();
    };
    EXPECT_EQ(digest_with("none"), digest_with("{every: 2, totals: {of: on, cells: [0, 0]}}"))
        << step;
  }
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
