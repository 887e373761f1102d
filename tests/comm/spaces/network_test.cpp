#include "tests/comm/spaces/network_runs.hpp"

namespace terrane::test {

using Networks = NetworkRuns;
using testing::ElementsAre;

namespace {

constexpr const char* clock_source = R"(
timing: atomic
outputs: {tick: float64}
parameters: {id: {type: text}, period: {default: 1}, x: {default: 0}}
state: {name: {type: text, init: id}, place: {init: x}}
output: send(tick, t)
time_advance: period
)";

}  // namespace

TEST_F(Networks, QueueRecordsAndTextOnBothBackEnds) {
  write("m.yaml", R"(
timing: coupled
records: {job: {name: text, urgency: int32, size: float64}}
components:
  source:
    parameters:
      jobs: [{name: "a, b", urgency: 1, size: 3}, {name: =c, urgency: 5, size: 1.5}, {name: d, urgency: 3, size: 2}]
    model:
      timing: atomic
      outputs: {out: job}
      parameters: {jobs: {type: job, capacity: 9}}
      state: {done: bool}
      output: |
        for each in jobs:
            send(out, each)
      internal: done = True
      time_advance: inf if done else 1
  server:
    model:
      timing: atomic
      time_unit: min
      inputs: {jobs: job}
      outputs: {done: text}
      state: {line: {type: job, capacity: 3}}
      external: |
        for each in jobs:
            line.insert(sum(other.urgency >= each.urgency for other in line), each)
      output: send(done, line[0].name if line[0].name != 'd' else 'last but one')
      internal: line.pop(0)
      time_advance: line[0].size if len(line) > 0 else inf
couplings: [{from: source.out, to: server.jobs}]
)");
  for (const char* chosen : {"reference", "native"}) {
    backend = chosen;
    run(around("model: m.yaml", "1 h"));
    EXPECT_THAT(events("server"),
                ElementsAre("91,c.server,done,value,'=c", "211,c.server,done,value,last but one",
                            "391,c.server,done,value,\"a, b\""));
  }
}

TEST_F(Networks, SetsComeFromCountsListsTablesAndLayers) {
  write("clock.yaml", clock_source);
  write("t.csv", "Clocks\nKey;Every;other\n007;1,5;x\nb;;y\n");
  write(
      "t.geojson",
      R"({"type": "FeatureCollection", "features": [{"type": "Feature", "properties": {"id": "p", "period": 3},
    "geometry": {"type": "Polygon", "coordinates": [[[0, 0], [4, 0], [4, 2], [0, 2], [0, 0]]]}}]})");
  run(around("model: clock.yaml, count: 2, parameters: {period: 3}", "3"));
  EXPECT_THAT(events("3,c"), ElementsAre("3,c.0,tick,value,3", "3,c.0,,name,0", "3,c.0,,place,0",
                                         "3,c.1,tick,value,3", "3,c.1,,name,1", "3,c.1,,place,0"));
  run(around("model: clock.yaml, instances: [{id: n, period: 2}, {id: s, period: 3, colour: red}]",
             "3"));
  EXPECT_THAT(events(",tick"), ElementsAre("2,c.n,tick,value,2", "3,c.s,tick,value,3"));
  EXPECT_THAT(warnings(), HasSubstr("'colour' is ignored"));
  run(around("model: clock.yaml, instances: {file: t.csv, id: key, columns: {period: every}}",
             "1.5"));
  EXPECT_THAT(events(",tick"), ElementsAre("1,c.b,tick,value,1", "1.5,c.007,tick,value,1.5"));
  run(around("model: clock.yaml, instances: t.geojson", "1"));
  EXPECT_THAT(events("0,"), ElementsAre("0,c.p,,name,p", "0,c.p,,place,2"));
}

TEST_F(Networks, TracesHoldWhatIsAskedFor) {
  write("clock.yaml", clock_source);
  run(around("model: clock.yaml, count: 12, record: {models: ['1?', '3'], states: false}", "1"));
  EXPECT_THAT(events("1,"),
              ElementsAre("1,c.3,tick,value,1", "1,c.10,tick,value,1", "1,c.11,tick,value,1"));
  run(around("model: clock.yaml, record: none", "1"));
  EXPECT_FALSE(std::filesystem::exists(folder / "out/events.h5"));
  EXPECT_THAT(refusal(around("model: clock.yaml, count: 2, record: {models: x}", "1")),
              HasSubstr("no model in 'c' is named 'x'"));
}

TEST_F(Networks, ALongTraceIsTheSameAsOnOneRank) {
  const std::string scenario =
      around("model: phold, parameters: {processes: 50, tokens: 40}", "60");
  run(scenario);
  run_alone(scenario, "alone");
  EXPECT_EQ(first_difference(folder / "out", folder / "alone"), std::nullopt);
  run_alone(scenario + "seed: 1\n", "alone");
  EXPECT_THAT(first_difference(folder / "out", folder / "alone").value_or(""),
              HasSubstr("events.h5 has"));
}

TEST_F(Networks, BadModelsAreNamedWithTheirLine) {
  const auto refusal_of = [&](const std::string& functions, const std::string& couplings = "") {
    write("m.yaml",
          "timing: atomic\ninputs: {a: int32}\noutputs: {b: int32, r: float64}\nstate: {n: int32, "
          "q: {type: int32, capacity: 2}}\n" +
              functions);
    return refusal(
        "terrane: 1\ntime: {end: 9}\ncomponents: {c: {model: m.yaml}, d: {model: m.yaml, count: "
        "3}}\ncouplings: [" +
        couplings + "]");
  };
  const std::string ticks = "time_advance: 1\noutput: send(b, 1)\n";
  const std::vector<std::array<std::string, 3>> cases{
      {"time_advance: -1", "", "m.yaml:5: the time advance of 'm' is -1"},
      {"time_advance: 1 - n * index\ninternal: n += 1", "",
       "m.yaml:5: model 'd.2' at 1 s: its time advance is -1"},
      {"time_advance: 0", "", "m.yaml:5: model 'c' at 0 s: it has run"},
      {"time_advance: 1\ninternal: q.append(n)", "", "model 'c' at 3 s: 'q' is full"},
      {"time_advance: 1\ninternal: n = q[0]", "", "'q' has no such item"},
      {"time_advance: 1\noutput: n = 1", "", "cannot change the state"},
      {"time_advance: 1\ninternal: send(b, 1)", "", "only the output function"},
      {"time_advance: 1\noutput: send(b, 1, delay=-t)", "", "a delay of -1"},
      {ticks + "lookahead: 2", "", "less than its lookahead"},
      {ticks + "time_unit: months", "", "m.yaml:7"},
      {ticks + "time_unit: ns", "", "cannot be reconciled with ticks of 1 us"},
      {ticks + "language: cpp", "", "--allow-native-code"},
      {ticks, "{from: c.b, to: e.a}", "scenario.yaml:4: there is no model 'e'"},
      {ticks, "{from: c.a, to: d.a}", "'c' has no output port 'a'"},
      {ticks, "{from: c.r, to: d.a}", "c.r sends float64, but d.a takes int32"},
      {ticks, "{from: c.b, to: c.a}", "cannot feed itself"},
      {ticks, "{from: d.b, to: d.a, pairs: same}", "cannot feed itself"},
      {ticks, "{from: c.b, to: d.a, pairs: same}", "two sets of one size"},
      {ticks, "{from: c.b, to: d.a, pairs: [[c, 3]]}", "from 0 to 2"},
      {ticks, "{from: c.b, to: d.a, pairs: addressed}", "must send with a 'to' from 0 to 2"}};
  for (const auto& [functions, couplings, message] : cases)
    EXPECT_THAT(refusal_of(functions, couplings), HasSubstr(message));
  write("m.yaml", "timing: coupled\ncomponents: {inner: {model: m.yaml}}");
  EXPECT_THAT(refusal(around("model: m.yaml", "1")), HasSubstr("m.yaml contains itself"));
  EXPECT_THAT(refusal(around("model: life", "1")), HasSubstr("needs the key 'grid'"));
  EXPECT_THAT(refusal(around("model: hospital", "1")), HasSubstr("needs the parameter 'rate'"));
  EXPECT_THAT(refusal(around(
                  "model: hospital, instances: [a, a], parameters: {rate: 1, capacity: 1}", "1")),
              HasSubstr("two members with the id 'a'"));
  EXPECT_THAT(refusal(scenario_of("shape: [2]", "1", "model: hospital")),
              HasSubstr("use it without a 'grid'"));
}

TEST_F(Networks, LinksCarryValuesBetweenCellsAndPorts) {
  write("cells.yaml",
        "model: cells\ntiming: stepped\ninputs: {rain: {default: 0, units: m}}\nstate: {depth: "
        "{units: m}}\nstep: depth += rain\n");
  write("gauge.yaml", R"(
timing: atomic
records: {shower: {row: int32, col: int32, value: {units: cm}}}
inputs: {level: {units: mm}, wet: shower}
outputs: {shower: shower}
state: {seen: float64, col: int32, done: {type: bool, traced: false}}
external: |
  seen = level[0]
  col = wet[0].col if len(wet) > 0 else -1
output: send(shower, shower(70, 90, 25))
internal: done = True
time_advance: inf if done else 2 - t
)");
  run(R"(terrane: 1
time: {end: 4}
grids: {g: {shape: [100, 100]}}
components: {c: {model: cells.yaml, grid: g, tile: [16, 16]}, gauge: {model: gauge.yaml}}
links:
  - {from: gauge.shower, to: c.rain}
  - {from: c.depth, to: gauge.level, space: sum}
  - {from: c.depth, to: gauge.wet}
)");
  // The step at 2 s does not see what is stamped then.
  EXPECT_EQ(difference(read("depth"), Map({1, 100, 100},
                                          [](Index at) {
                                            return at == Index{0, 70, 90} ? 0.5 : 0;
                                          })),
            "");
  EXPECT_THAT(events("3,"), ElementsAre("3,gauge,,seen,250", "3,gauge,,col,90"));
  EXPECT_THAT(events("1,"), ElementsAre("1,gauge,,seen,0", "1,gauge,,col,-1"));
}

}  // namespace terrane::test
