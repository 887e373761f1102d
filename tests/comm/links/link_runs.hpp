#pragma once

#include <cmath>
#include <numeric>

#include "core/base/variable.hpp"
#include "io/results/diff.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

/// Runs a link from the component `a` to the component `c`.
class LinkRuns : public Runs {
 protected:
  LinkRuns() {
    backend = "reference";
    write("grow.yaml",
          "model: grow\ntiming: stepped\nparameters: {gain: 0}\nstate: {v: float64}\nstep: v += "
          "gain\n");
    write("keep.yaml",
          "model: keep\ntiming: stepped\ninputs: {u: {default: -1}}\nstate: {last: float64, total: "
          "float64}\nstep: last = u; total += u\n");
  }

  /// All but `end` are the insides of YAML maps.
  static std::string linked(const std::string& from_grid, const std::string& to_grid,
                            const std::string& link, const std::string& a,
                            const std::string& c = "model: keep.yaml",
                            const std::string& end = "1") {
    return fmt::format(
        "terrane: 1\ntime: {{end: {}}}\ngrids: {{f: {{{}}}, g: {{{}}}}}\ncomponents:\n  a: {{grid: "
        "f, {}}}\n"
        "  c: {{grid: g, {}}}\nlinks:\n  - {{from: a.v, to: c.u, {}}}\n",
        end, from_grid, to_grid, a, c, link);
  }

  void run_and_compare_with_one_rank(const std::string& scenario) const {
    run(scenario);
    if (world.size() == 1) return;
    run_alone(scenario, "alone");
    EXPECT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt) << scenario;
  }

  double ledger(const std::string& key, const std::string& out = "out") const {
    return report(out).at("links").items().at(0).at(key).number();
  }

  static double sum_of(const Map& map) {
    return std::accumulate(map.values.begin(), map.values.end(), 0.0, [](double sum, double value) {
      return std::isnan(value) ? sum : sum + value;
    });
  }
};

}  // namespace terrane::test
