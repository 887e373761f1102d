// No kind of component may take more memory the longer it runs.

#include <malloc.h>

#include "comm/sync/coordinator.hpp"
#include "launch/run/assembly.hpp"
#include "tests/support/runs.hpp"

namespace terrane::test {

class FlatMemory : public Runs {
 protected:
  FlatMemory() {
    write("tide.yaml",
          "model: tide\ntiming: stepped\nneighborhood: moore\ninputs: {u: {default: 0}}\n"
          "state: {v: float64}\noutputs: [v]\nstep: v = t + u / 2\n");
    write("beat.yaml",
          "model: beat\ntiming: atomic\noutputs: {out: float64}\nstate: {n: int64}\ninternal: n += "
          "1\n"
          "output: send(out, n)\ntime_advance: 1\n");
  }

  static double heap_bytes() {
    const struct mallinfo2 heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
  }

  /// Queues are tidied only now and then, so the peaks of the first third of the run and of the
  /// rest are compared. Most scenarios have 300,000 events in the rest, which would leave 7 MB
  /// behind if each stayed in a queue.
  void expect_flat(const std::string& parts, std::int64_t end = 450) const {
    if (heap_bytes() == 0) GTEST_SKIP() << "this allocator keeps no statistics";
    write("long.yaml",
          fmt::format("terrane: 1\ntime: {{end: {}}}\ngrids: {{g: {{shape: [32, 32]}}, "
                      "h: {{shape: [1]}}}}\n{}",
                      end, parts));
    const Study study({.scenario = folder / "long.yaml"}, world.size());
    RunReport report{.scenario = &study.scenario()};
    Assembly assembly(world, study, report);
    Coordinator coordinator(world, assembly.components());
    constexpr int stages = 30;
    std::array<double, 2> peaks{};
    for (int stage = 1; stage <= stages; ++stage) {
      coordinator.run_through(study.clock().end / stages * stage);
      double& peak = peaks[stage > stages / 3 ? 1 : 0];
      peak = std::max(peak, heap_bytes());
    }
    EXPECT_GT(world.sum(coordinator.own_work()), 200'000);
    // A rank with few of the events may not yet have reached the size at which it tidies a queue.
    const double allowance = world.size() == 1 ? 1.5e6 : 8e6;
    EXPECT_LT(peaks[1] - peaks[0], allowance) << parts;
  }
};

TEST_F(FlatMemory, InSteppedCellsAndTheirLinks) {
  expect_flat(R"(components:
  a: {grid: g, model: tide.yaml}
  b: {grid: g, model: tide.yaml, period: 2}
  c: {grid: h, model: tide.yaml}
links:
  - {from: a.v, to: b.u, time: mean, delay: 3, value: value / 2}
  - {from: b.u, to: c.u, time: sum, space: sum, sample: 1}
)");
}

TEST_F(FlatMemory, InEventCellsThatReplaceTimersAndOutputs) {
  // The timer swings between two far times, and no output lasts for its delay.
  write("fret.yaml", R"(model: fret
timing: events
neighborhood: moore
inputs: {u: {default: 0}}
state: {v: float64, odd: bool}
outputs: [v]
on_change: v, odd = u, not odd; wake_at(1e8 if odd else inf)
delay: 1e6
delay_kind: inertial
)");
  expect_flat(R"(components:
  a: {grid: h, model: tide.yaml}
  b: {grid: g, model: fret.yaml}
  c: {grid: g, model: tide.yaml, period: 5}
links:
  - {from: a.v, to: b.u}
  - {from: b.v, to: c.u, time: mean, delay: 2}
)");
}

TEST_F(FlatMemory, InHybridCells) {
  write("saw.yaml", R"(model: saw
timing: events
neighborhood: {offsets: [[0, 1]]}
state: {level: float64, teeth: int32}
outputs: [teeth]
flows: [{rates: {level: 1}}]
triggers: [{when: level > 1, do: 'level, teeth = 0, teeth + 1'}]
delay: 0.5
)");
  expect_flat("components: {a: {grid: g, model: saw.yaml}}", 120);
}

TEST_F(FlatMemory, InAgentsThatMoveBreedAndDie) {
  write("mayfly.yaml", R"(model: mayfly
timing: agents
agent: {age: int32}
act: |
  age += 1
  move(randint(-9, 9), randint(-9, 9))
  if age == 3:
      spawn(age=0)
      die()
)");
  expect_flat("components: {a: {grid: g, model: mayfly.yaml, edges: wrap, data: {count: 1}}}");
}

TEST_F(FlatMemory, InANetworkWithALinkOfNoLookahead) {
  write("idle.yaml",
        "model: idle\ntiming: atomic\ninputs: {p: float64}\noutputs: {out: float64}\nstate: {due: "
        "{init: inf}}\nexternal: due = 0\noutput: send(out, t)\ninternal: due = inf\n"
        "time_advance: due\n");
  expect_flat(R"(components:
  beats: {model: beat.yaml, count: 1000, record: none}
  idle: {model: idle.yaml, record: none}
  a: {grid: h, model: tide.yaml}
  b: {grid: h, model: tide.yaml}
links:
  - {from: beats.out, to: a.u}
  - {from: idle.out, to: b.u}
  - {from: a.v, to: idle.p}
)");
}

TEST_F(FlatMemory, InANetworkWhoseTimeoutsAreAlwaysPutOff) {
  write("guard.yaml",
        "model: guard\ntiming: atomic\ninputs: {p: float64}\noutputs: {out: float64}\nstate: {odd: "
        "bool}\nexternal: odd = not odd\noutput: send(out, t)\nlookahead: 1\n"
        "time_advance: (1e8 if odd else 2e8) - t\n");
  expect_flat(R"(components:
  beat: {model: beat.yaml, record: none}
  guards: {model: guard.yaml, count: 1000, record: none}
  a: {grid: h, model: tide.yaml}
  b: {grid: h, model: tide.yaml}
couplings: [{from: beat.out, to: guards.p}]
links:
  - {from: guards.out, to: a.u}
  - {from: beat.out, to: b.u}
)");
}

}  // namespace terrane::test
