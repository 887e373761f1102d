#include "tests/comm/links/link_runs.hpp"

namespace terrane::test {

class Links : public LinkRuns {
 protected:
  Links() {
    // Its v turns 10 at t = 1 + col / 4.
    write("blink.yaml",
          "model: blink\ntiming: events\nstate: {v: {init: 2}}\non_start: wake_at(1 + col / "
          "4)\non_timer: v = 10\n");
    write("rise.yaml",
          "model: rise\ntiming: events\nstate: {v: float64}\nflows: [{rates: {v: 1}}]\n");
    write("walk.yaml",
          "model: walk\ntiming: agents\ninputs: {u: {default: 0}}\nstate: {v: float64, last: "
          "float64}\nact: v += 1; last = u\n");
    write("hear.yaml",
          "model: hear\ntiming: events\ninputs: {u: {default: -1}}\nstate: {last: float64, total: "
          "float64, at: float64, woken: int32}\n"
          "on_change: last, at = u, t; total += u; woken += 1\n");
    write("fill.yaml",
          "model: fill\ntiming: events\ninputs: {u: {default: 0}}\nstate: {total: float64}\nflows: "
          "[{rates: {total: u}}]\n");
  }

  /// Between two rows of 8 cells.
  void run_between(const std::string& a, const std::string& link, const std::string& c,
                   const std::string& end) const {
    run_and_compare_with_one_rank(linked("shape: [2, 8]", "shape: [2, 8]", link,
                                         "tile: [1, 3], model: " + a, "tile: [2, 2], model: " + c,
                                         end));
  }
  std::string differs(const std::string& variable,
                      const std::function<double(double)>& by_col) const {
    return difference(read(variable),
                      Map({1, 2, 8}, [&](Index at) { return by_col(static_cast<double>(at.col)); }),
                      1e-9);
  }
  std::string differs(const std::string& variable, double wanted) const {
    return differs(variable, [=](double) { return wanted; });
  }

  const std::string counter = "grow.yaml, parameters: {gain: 1}";
};

TEST_F(Links, ApplyTheirTimeRulesBetweenAnyPeriods) {
  for (const auto& [give, take, delay] : {std::array{1, 3, 0}, {7, 3, 0}, {3, 3, 0}, {2, 5, 4}}) {
    for (const std::string rule : {"latest", "sum", "mean"}) {
      run(linked(
          "shape: [2, 8]", "shape: [2, 8]", fmt::format("time: {}, delay: {}", rule, delay / 10.0),
          fmt::format("model: {}, period: {}", counter, give / 10.0),
          fmt::format("model: keep.yaml, period: {0}, record: {{every: {0}, frames: [last]}}",
                      take / 10.0),
          "3"));
      for (int t = take; t <= 30; t += take) {
        double wanted = 0;
        const int covered = std::min(take, t - delay);
        for (int s = std::max(0, t - take - delay); s < t - delay; ++s) {
          const int held = s / give;
          wanted = rule == "latest" ? held
                                    : wanted + (rule == "mean" ? 1.0 * held / covered
                                                               : (s % give == 0 ? held : 0));
        }
        EXPECT_NEAR(read("last", t / take).values.back(), wanted, 1e-12)
            << rule << " " << give << " " << take << " " << t;
      }
    }
  }
}

TEST_F(Links, FeedStepsFromEventsFlowsAndAgents) {
  const std::string keep = "keep.yaml, period: 2";
  run_between("blink.yaml", "time: latest", keep, "2");
  EXPECT_EQ(differs("last", [](double col) { return col < 4 ? 10 : 2; }), "");
  run_between("blink.yaml", "time: mean", keep, "2");
  EXPECT_EQ(differs("last", [](double col) { return std::max(2.0, 6 - col); }), "");
  run_between("blink.yaml", "time: sum", keep, "4");
  EXPECT_EQ(differs("total", 12), "");
  run_between("blink.yaml", "time: sum, sample: 1", keep, "2");
  EXPECT_EQ(differs("last", [](double col) { return col == 0 ? 12 : 4; }), "");
  run_between("blink.yaml", "output: push", keep, "2");
  EXPECT_EQ(differs("last", [](double col) { return col < 4 ? 10 : 2; }), "");
  run_between("rise.yaml", "", keep, "5");
  EXPECT_EQ(differs("last", 4), "");
  run_between("rise.yaml", "time: mean, sample: 0.5", keep, "4");
  EXPECT_EQ(differs("last", 2.75), "");
  run_between("walk.yaml, data: {count: 3}", "", "walk.yaml, period: 2, data: {count: 1}", "4");
  EXPECT_EQ(differs("last", 9), "");
}

TEST_F(Links, WakeEventCellsAndInterruptFlows) {
  run_between("blink.yaml", "", "hear.yaml", "9");
  EXPECT_EQ(differs("at", [](double col) { return 1 + col / 4; }), "");
  EXPECT_EQ(differs("woken", 2), "");
  run_between("blink.yaml", "delay: 0.3, value: 2 * value", "fill.yaml", "5");
  EXPECT_EQ(differs("total", [](double col) { return 4 * (1 + col / 4) + 20 * (3.7 - col / 4); }),
            "");
  run_between(counter, "", "fill.yaml", "4.5");
  EXPECT_EQ(differs("total", 8), "");
  run_between("grow.yaml, data: {v: 3}", "time: sum, every: 2", "hear.yaml", "6");
  EXPECT_EQ(differs("total", 18), "");
  run_between("rise.yaml", "sample: 2", "hear.yaml", "7");
  EXPECT_EQ(differs("total", 12), "");
  run_between("walk.yaml, data: {count: 2}", "output: read",
              "hear.yaml, record: {final: [u, woken]}", "3");
  EXPECT_EQ(differs("u", 6), "");
  EXPECT_EQ(differs("woken", 0), "");
}

TEST_F(Links, PushAFrontOntoAnotherGridCellByCell) {
  for (const char* shape : {"[12, 20]", "[2, 2]"}) {
    run_and_compare_with_one_rank(linked("shape: [72, 80]", std::string("shape: ") + shape,
                                         "space: sum", "model: blink.yaml, tile: [9, 7]",
                                         "model: hear.yaml", "30"));
    const Map at = read("at");
    EXPECT_EQ(difference(at, Map(at.shape,
                                 [&](Index cell) {
                                   return 0.75 + 20.0 * static_cast<double>(cell.col + 1) /
                                                     static_cast<double>(at.shape.col);
                                 })),
              "");
    EXPECT_EQ(ledger("arrived"), 72 * 80 * 10);
  }
}

TEST_F(Links, RunAUsersBroker) {
  write("dam.yaml", R"(model: dam
timing: broker
parameters: {capacity: 1}
inputs: {water: float64}
state: {held: float64, released: float64}
outputs: [released]
on_input: held += water
trigger: held > capacity
transition: |
  released += held
  held = 0
on_read: released = 0
)");
  for (const char* name : {"reference", "native"}) {
    backend = name;
    run_between("grow.yaml, data: {v: 3}", "broker: dam.yaml, parameters: {capacity: 10}",
                "keep.yaml, period: 3", "9");
    EXPECT_EQ(differs("total", 24), "");
    EXPECT_EQ(differs("last", 12), "");
  }
  backend = "reference";
  run_between("blink.yaml", "broker: dam.yaml, parameters: {capacity: 5}", "hear.yaml", "9");
  EXPECT_EQ(differs("total", 12), "");
}

TEST_F(Links, ConvertUnitsAndClassesAndRefuseWhatDoesNotFit) {
  write("kinds.yaml",
        "model: kinds\ntiming: stepped\ninputs: {u: {type: [wet, dry, ice]}}\nstate: {v: [dry, "
        "wet], last: int32}\nstep: last = int32(u)\n");
  write("metres.yaml",
        "model: metres\ntiming: stepped\ninputs: {u: {units: m, max: 5}}\nstate: {v: {units: cm, "
        "init: 250}, last: float64}\nstep: last = u\n");
  run_between("metres.yaml, data: {u: 0}", "value: 2 * value", "metres.yaml", "1");
  EXPECT_EQ(differs("last", 5), "");
  run_between("kinds.yaml, data: {u: ice}", "", "kinds.yaml", "1");
  EXPECT_EQ(differs("last", 1), "");
  run_between(counter, "value: ice if value > 1 else wet", "kinds.yaml", "3");
  EXPECT_EQ(differs("last", 2), "");

  const std::string map = "bounds: [0, 0, 8, 2], cell: 1";
  const auto mistake = [&](const std::string& link, const std::string& a,
                           const std::string& grid = "bounds: [0, 0, 8, 2], cell: 1") {
    return refusal(linked(map, grid, link, "model: " + a, "model: metres.yaml", "9"));
  };
  EXPECT_THAT(mistake("units: kg", counter), HasSubstr("scenario.yaml:8: the link brings kg"));
  EXPECT_THAT(mistake("", counter), HasSubstr("cell [0, 0] of 'c' at 7 s: the link gives 6"));
  EXPECT_THAT(mistake("value: 1 // int32(value + (col < 5))", counter),
              AllOf(HasSubstr("cell [0, 5]"), HasSubstr("divided by zero")));
  EXPECT_THAT(mistake("value: valeu", counter), HasSubstr("did you mean 'value'"));
  EXPECT_THAT(mistake("time: mean", "rise.yaml"), HasSubstr("sample: 10 min"));
  EXPECT_THAT(mistake("space: mean", "kinds.yaml, data: {u: ice}"),
              HasSubstr("classes have no sum or mean"));
  EXPECT_THAT(mistake("", counter, "bounds: [0, 0, 9, 2], cell: 1"),
              HasSubstr("cell [0, 8] of 'c' at 1 s: the link has no value"));
  EXPECT_THAT(mistake("", counter, "bounds: [20, 0, 29, 2], cell: 1"),
              HasSubstr("does not overlap"));
  EXPECT_THAT(mistake("map: {to: [0, 3:99]}", counter), HasSubstr("from -8 to 8"));
}

TEST_F(Links, InACircleDependOnNoOrder) {
  write("mix.yaml",
        "model: mix\ntiming: stepped\ninputs: {u: float64}\nstate: {v: {init: uniform()}}\nstep: v "
        "= sin(3 * u + v)\n");
  write("tick.yaml",
        "model: tick\ntiming: events\ninputs: {u: {default: 0}}\nstate: {v: float64, w: float64}\n"
        "flows: [{rates: {w: 2 + u}}]\ntriggers: [{when: w > 1, do: 'v, w = cos(t), 0'}]\n");
  std::vector<std::string> parts{"a: {grid: f, model: mix.yaml, period: 0.2}",
                                 "b: {grid: g, model: mix.yaml, period: 0.3}",
                                 "c: {grid: f, model: tick.yaml}"};
  std::vector<std::string> links{"{from: a.v, to: b.u, time: mean}", "{from: b.v, to: c.u}",
                                 "{from: c.v, to: a.u, time: mean}"};
  const auto scenario = [&] {
    return fmt::format(
        "terrane: 1\ntime: {{end: 3}}\ngrids: {{f: {{shape: [9, 9]}}, g: {{shape: [4, "
        "20]}}}}\ncomponents: {{{}}}\nlinks: [{}]\n",
        fmt::join(parts, ", "), fmt::join(links, ", "));
  };
  run(scenario());
  std::ranges::reverse(parts);
  std::ranges::reverse(links);
  run_alone(scenario(), "reversed");
  EXPECT_EQ(first_difference(folder / "out", folder / "reversed"), std::nullopt);
}

TEST_F(Links, LeaveOutTheTimeWithoutAValue) {
  // It gives 300 at 0, 2 and 3, and nothing at 1.
  write(
      "gappy.yaml",
      "model: gappy\ntiming: stepped\nstate: {v: {init: 300}}\nstep: v = inf - inf if t == 1 else "
      "300\n");
  run_between("gappy.yaml", "time: mean", "keep.yaml, period: 4", "4");
  EXPECT_EQ(differs("last", 300), "");
  run_between("gappy.yaml", "time: sum", "keep.yaml, period: 4", "4");
  EXPECT_EQ(differs("last", 900), "");
  run_between("grow.yaml, data: {v: 300}", "time: mean, delay: 2.5",
              "keep.yaml, period: 2, data: {u: 40}", "4");
  EXPECT_EQ(differs("total", 340), "");
  run_between("grow.yaml, data: {v: 300}", "time: mean, delay: 1.5", "hear.yaml", "4");
  EXPECT_EQ(differs("total", 300), "");
}

TEST_F(Links, UseZonesThatAnotherLinkFeedsWhateverTheirNames) {
  for (const std::string zone : {"basin", "zone"}) {
    write("zoned.yaml",
          fmt::format("model: zoned\ntiming: stepped\ninputs: {{u: float64, {}: int32}}\n"
                      "state: {{last: float64}}\nstep: last = u\n",
                      zone));
    run(fmt::format(R"(terrane: 1
time: {{end: 1}}
grids: {{g: {{shape: [2, 8]}}, list: {{shape: [2]}}}}
components:
  a: {{grid: list, model: grow.yaml, data: {{v: {{expression: 10 + col}}}}}}
  b: {{grid: g, model: grow.yaml, data: {{v: {{expression: col % 2}}}}}}
  c: {{grid: g, model: zoned.yaml}}
links: [{{from: a.v, to: c.u, zones: {0}}}, {{from: b.v, to: c.{0}}}]
)",
                    zone));
    EXPECT_EQ(differs("last", [](double col) { return 10 + std::fmod(col, 2); }), "");
  }
}

TEST_F(Links, SayWhatTheyLose) {
  const std::string ones = "model: grow.yaml, data: {v: 1}";
  write("zones.tif", Map({1, 4, 10}, [](Index at) { return static_cast<double>(at.col + 1); }));
  const auto lines_of_warning = [&] { return std::ranges::count(warnings(), '\n'); };
  run(linked("like: zones.tif", "shape: [8]", "space: sum, zones: zones.tif", ones));
  EXPECT_THAT(warnings(),
              AllOf(HasSubstr("scenario.yaml:8: warning"), HasSubstr("3 of the 10 zones"),
                    HasSubstr("zones.tif' (from 8 to 10) are dropped, with 12 cell(s)"),
                    HasSubstr("the shape [11]")));
  EXPECT_EQ(lines_of_warning(), 1);
  run(linked("shape: [10]", "like: zones.tif", "zones: zones.tif", ones));
  EXPECT_THAT(warnings(), HasSubstr("(zone 10) get nothing, in 4 cell(s) of 'c'"));
  run(linked("like: zones.tif", "shape: [11]", "space: sum, zones: zones.tif", ones));
  EXPECT_EQ(warnings(), "");

  write("drift.yaml",
        "model: drift\ntiming: stepped\nstate: {v: float64, kind: int32}\nstep: kind = col - 1\n");
  run(linked("shape: [2, 8]", "shape: [7]", "zones: kind", "model: drift.yaml"));
  EXPECT_THAT(warnings(), HasSubstr("1 of the 8 zones of 'kind' (zone -1) are dropped"));

  const std::string wide = "bounds: [0, 0, 10, 2], cell: 1";
  run(linked(wide, "bounds: [0, 0, 7.5, 2], cell: 0.5", "space: sum", ones));
  EXPECT_THAT(warnings(), HasSubstr("a.v -> c.u lost 5 of the 20 that it sent, since 5 cell(s)"));
  // Amounts that cancel leave only rounding in the ledger, and a block is a choice.
  run(linked("shape: [2, 10]", "shape: [3, 7]", "space: sum",
             "model: grow.yaml, data: {v: {expression: 0.1 * (col - 4.5)}}"));
  EXPECT_EQ(warnings(), "");
  run(linked(wide, "shape: [1]", "space: sum, map: {from: [-1, all]}", ones));
  EXPECT_EQ(warnings(), "");
}

TEST_F(Links, CountTheMessagesThatMissTheGrid) {
  write("aim.yaml",
        "model: aim\ntiming: atomic\nrecords: {shot: {row: int32, col: int32, value: float64}}\n"
        "outputs: {out: shot}\noutput: send(out, shot(index, int32(t), 5))\ntime_advance: 1\n");
  // Of 3 rows and the columns 1 to 10, the grid has 2 x 7.
  run("terrane: 1\ntime: {end: 10}\ngrids: {g: {shape: [2, 8]}}\nbalance: {every: 4}\ncomponents:\n"
      "  a: {model: aim.yaml, count: 3}\n  c: {model: hear.yaml, grid: g, tile: [2, 2]}\n"
      "links: [{from: a.out, to: c.u}]\n");
  EXPECT_EQ(sum_of(read("woken")), 14);
  EXPECT_THAT(warnings(),
              HasSubstr("scenario.yaml:8: warning: 16 message(s) named a place outside"));
}

}  // namespace terrane::test
