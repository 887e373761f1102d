#pragma once

#include "io/results/diff.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

/// Runs the model file m.yaml.
class ModelRuns : public Runs {
 protected:
  ModelRuns() { backend = "reference"; }

  void model(const std::string& text) const { write("m.yaml", "model: m\n" + text); }

  static std::string scenario(const std::string& shape, const std::string& end,
                              const std::string& more = "") {
    return scenario_of("shape: " + shape, end, "model: m.yaml, " + more);
  }

  /// Interpreted on one rank, and compiled on all; the results must be the same.
  void run_on_both(const std::string& text) {
    run_alone(text, "interpreted");
    backend = "native";
    run(text);
    backend = "reference";
    EXPECT_EQ(first_difference(folder / "out", folder / "interpreted"), std::nullopt);
  }

  double only(const std::string& variable, std::size_t frame = 0) const {
    return read(variable, frame).values.front();
  }
};

}  // namespace terrane::test
