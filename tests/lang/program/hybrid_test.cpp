#include <cmath>

#include "core/base/variable.hpp"
#include "tests/lang/program/model_runs.hpp"

namespace terrane::test {
namespace {

const std::array<std::string, 2> both_methods{"integration: {method: explicit}, ",
                                              "integration: {method: stiff}, "};

std::string ball_model(const std::string& lands) {
  return R"(timing: events
state: {h: {init: 1 + col}, v: float64, bounces: int32, landed: float64}
flows: [{rates: {h: v, v: -9.81}}]
triggers:
  - when: )" +
         lands + R"(
    do: v, bounces, landed = -0.8 * v, bounces + 1, t
)";
}

}  // namespace

using Hybrid = ModelRuns;

TEST_F(Hybrid, ABallBouncesWhenItShouldAndItsZenoPointIsAnError) {
  for (const char* lands : {"h <= 0", "h <= 0 and v < 0"}) {
    model(ball_model(lands));
    for (const std::string& method : both_methods) {
      run(scenario("[1, 30]", "3.5", method));
      const Map bounces = read("bounces");
      const Map landed({1, 1, 30}, [&](Index at) {
        const double fall = std::sqrt(2 * static_cast<double>(1 + at.col) / 9.81);
        return fall * (9 - 8 * std::pow(0.8, bounces[at] - 1));
      });
      EXPECT_EQ(bounces.values.front(), 9);
      EXPECT_EQ(difference(read("landed"), landed, 1e-4), "") << method;
    }
    EXPECT_THAT(refusal(scenario("[1, 30]", "60")),
                AllOf(HasSubstr("cell [0, 0] of 'c' at 4.06"), HasSubstr("chatters")));
  }
}

TEST_F(Hybrid, AThermostatKeepsItsPeriodUnlessItHasNoDeadBand) {
  model(R"(timing: events
time_unit: min
parameters: {band: 1}
state: {heat: {init: 19}, on: {type: bool, init: true}, cycles: int32, started: float64}
flows:
  - {when: on, rates: {heat: (30 - heat) / 10}}
  - {rates: {heat: (10 - heat) / 10}}
triggers:
  - {when: on and heat > 20 + band, do: on = False}
  - {when: not on and heat < 20 - band, do: "on, cycles, started = True, cycles + 1, t"}
)");
  const double period = 20 * std::log(11.0 / 9);
  for (const std::string& method : both_methods) {
    run_on_both(scenario("[2, 3]", "100 min", method));
    EXPECT_EQ(only("cycles"), 24);
    EXPECT_NEAR(only("started"), 24 * period, 5e-3) << method;
  }
  EXPECT_THAT(refusal(scenario("[2, 3]", "100 min", "parameters: {band: 0}")),
              AllOf(HasSubstr("cell [0, 0]"), HasSubstr("chatters")));
}

TEST_F(Hybrid, DecayMeetsItsToleranceAndFramesChangeNothing) {
  model(
      "timing: events\nneighborhood: moore\nstate: {m: {init: 1}, heard: int32}\noutputs: "
      "m\ndelay: 1\n"
      "flows: [{rates: {m: -m / (1 + col)}}]\non_start: wake_at(2.5)\non_change: heard += 1\n");
  const auto digest = [&] { return report().at("components").at("c").at("digest").text(); };
  for (const char* method : {"explicit", "stiff"}) {
    for (const double tolerance : {1e-4, 1e-6, 1e-10}) {
      const std::string settings = fmt::format(
          "integration: {{method: {}, relative_tolerance: {}, absolute_tolerance: 1e-30}}, ",
          method, tolerance);
      run(scenario("[2, 9]", "5", settings));
      const std::string unwatched = digest();
      run(scenario("[2, 9]", "5", settings + "record: {every: 0.25, frames: [m]}"));
      EXPECT_EQ(digest(), unwatched);
      for (int frame = 0; frame <= 20; ++frame) {
        EXPECT_NEAR(only("m", frame) / std::exp(-0.25 * frame), 1, 5 * tolerance)
            << settings << frame;
      }
    }
  }
}

TEST_F(Hybrid, AConditionThatHoldsForMicrosecondsIsFound) {
  model(R"(timing: events
state: {s: float64, a: float64, b: float64, c: float64, waves: int32, never: bool}
flows: [{rates: {s: 1}}]
triggers:
  - {when: 777.000002 < s < 777.000006, do: a = t}
  - {when: (s - 5000) ** 2 < 1e-10, do: b = t}
  - {when: t == 1234.5, do: c = t}
  - {when: sin(s / 10) > 0.9999999, do: waves += 1}
  - {when: s - s > 0, do: never = True}
)");
  for (const char* id : {"reference", "native"}) {
    backend = id;
    run(scenario("[3]", "10000"));
    EXPECT_NEAR(only("a"), 777.000002, 1.1e-6);
    EXPECT_NEAR(only("b"), 4999.99999, 1.1e-6);
    EXPECT_EQ(only("c"), 1234.5);
    EXPECT_EQ(only("waves"), 159);
    EXPECT_EQ(only("never"), 0);
  }
}

TEST_F(Hybrid, JumpsInRatesAndTheEndOfARootAreLocated) {
  model(R"(timing: events
state: {rain: float64, level: {init: 4}, emptied: float64}
flows:
  - {when: level > 0, rates: {level: -sqrt(level), rain: 5 if t % 100 > 99.9 else 0}}
  - {rates: {rain: 5 if t % 100 > 99.9 else 0}}
triggers: [{when: level <= 0, do: emptied = t}]
)");
  run(scenario("[2]", "1050"));
  EXPECT_NEAR(only("rain"), 5, 1e-4);
  EXPECT_NEAR(only("emptied"), 4, 5e-3);
}

TEST_F(Hybrid, TheStiffMethodFollowsASlowForcing) {
  model(
      "timing: events\nparameters: {rate: 1e9}\nstate: {v: {init: 5}}\nflows: [{rates: {v: -rate * "
      "(v - cos(t)) - sin(t)}}]\n");
  run(scenario("[2]", "50", both_methods[1] + "record: {every: 0.7, frames: [v]}"));
  for (int frame = 1; frame < 70; ++frame)
    EXPECT_NEAR(only("v", frame), std::cos(0.7 * frame), 1e-5) << frame;
  EXPECT_THAT(refusal(scenario("[2]", "50", "parameters: {rate: 1e12}")),
              HasSubstr("method: stiff"));
}

TEST_F(Hybrid, AFlowThatBlowsUpNamesItsCell) {
  model("timing: events\nstate: {v: {init: 1 + col}}\nflows: [{rates: {v: v * v}}]\n");
  EXPECT_THAT(refusal(scenario("[4]", "5")), AllOf(HasSubstr("cell [0, 3]"), HasSubstr("at 0.25")));
}

// Each cell fills at 1 until its western neighbor is full, and at 3 from then on.
TEST_F(Hybrid, ANeighborInterruptsAFlowAcrossRanksWithAndWithoutLookahead) {
  model(R"(timing: events
neighborhood: {offsets: [[0, -1]]}
parameters: {lag: 0}
state: {level: float64, pace: {init: 1}, full_at: {init: inf}}
outputs: [full_at]
delay: lag
on_change: pace = 3
flows: [{when: full_at == inf, rates: {level: pace}}]
triggers: [{when: level >= 10 * (col + 1), do: full_at = t}]
)");
  for (const double lag : {0.0, 0.5}) {
    run_on_both(
        scenario("[3, 40]", "1 h", fmt::format("tile: [2, 3], parameters: {{lag: {}}}", lag)));
    const Map found = read("full_at");
    double wanted = 10;
    for (std::int64_t col = 0; col < 40; ++col) {
      EXPECT_NEAR((found[{0, 1, col}]), wanted, 1e-5) << col;
      wanted += lag + (10 * static_cast<double>(col + 2) - wanted - lag) / 3;
    }
  }
}

TEST_F(Hybrid, RulesOfOneInstantRunInOrder) {
  model(R"(timing: events
neighborhood: moore
state: {order: int64, ping: bool, heard: bool}
outputs: [ping]
delay: 2
on_start: order = 1; ping = True; wake_at(2)
on_timer: order = 10 * order + 4
on_change: order = 10 * order + 5; heard = True
triggers:
  - {when: heard, do: order = 10 * order + 6}
  - {when: t >= 2, do: order = 10 * order + 3}
  - {when: ping, do: order = 10 * order + 2}
)");
  run(scenario("[2]", "9"));
  EXPECT_EQ(only("order"), 123456);
}

}  // namespace terrane::test
