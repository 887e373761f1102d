#pragma once

// One study with every kind of component, link and result, for tests that interrupt it.

#include <map>
#include <string>

namespace terrane::test {

/// By file name. The scenario is study.yaml.
inline std::map<std::string, std::string> coupled_study() {
  return {{"study.yaml", R"(terrane: 1
seed: 3
time: {end: 40}
grids:
  fine: {bounds: [0, 0, 36, 30], cell: 1}
  coarse: {bounds: [1, 1, 36, 29], cell: 3.5}
components:
  rain:
    model: rain.yaml
    grid: coarse
    intervals: [1, 2.5]
    data: {wind: {file: wind.csv, column: wind}}
    record: {every: 3, frames: [depth], totals: [depth], compress: true}
  relay:
    model: relay.yaml
    grid: fine
    edges: wrap
    data: {wind: {file: wind.csv, column: wind}}
    record: {every: 7, frames: [level], final: [heard]}
  lamp: {model: lamp.yaml, grid: fine, record: {every: 4, frames: [heat]}}
  walkers:
    model: walkers.yaml
    grid: fine
    period: 2
    data: {count: {expression: 1 if uniform() < 0.1 else 0}}
    record: {every: 6, agents: [load]}
  desk: {model: desk.yaml, count: 5}
couplings:
  - {from: desk.note, to: desk.notes, pairs: {offset: 1, wrap: true}, delay: 1.5}
links:
  - {from: rain.depth, to: relay.pushed, space: sum, delay: 3.25}
  - {from: relay.level, to: rain.mean_level, time: mean}
  - {from: relay.level, to: lamp.fuel, delay: 2}
  - {from: walkers.count, to: rain.visits, space: sum, time: sum}
  - {from: rain.depth, to: walkers.food, time: mean}
  - {from: lamp.heat, to: walkers.peak, sample: 1.5, broker: peak.yaml}
  - {from: rain.depth, to: desk.depth, space: max}
  - {from: desk.order, to: lamp.boost, delay: 2.5}
)"},
          {"wind.csv", "time,wind\n0,1\n5,2\n11.5,0.5\n23,3\n45,1\n"},
          {"rain.yaml", R"(model: rain
timing: stepped
neighborhood: moore
inputs: {wind: float64, mean_level: {default: 0}, visits: {default: 0}}
state: {depth: float64}
outputs: [depth, visits]
step: depth = (uniform() * wind + mean_level + sum(n.depth + n.visits for n in neighbors) / 9) % 5
)"},
          {"relay.yaml", R"(model: relay
timing: events
neighborhood: von_neumann
inputs: {wind: float64, pushed: {default: 0}}
state: {level: float64, heard: float64}
outputs: [level, wind]
delay: 0.5 + (row + level) % 2
on_start: wake_in(exponential(4))
on_timer: |
  level = (heard + pushed) % 3
  wake_in(exponential(9))
on_change: heard = (heard + pushed + sum(n.level * n.wind for n in changed)) % 7
)"},
          {"lamp.yaml", R"(model: lamp
timing: events
neighborhood: von_neumann
inputs: {fuel: {default: 0}, boost: {default: 0}}
state: {heat: {init: uniform()}, lit: bool, seen: int32}
outputs: [lit]
delay: 3
delay_kind: inertial
flows: [{rates: {heat: (0.1 + fuel / 20 + boost + seen / 50) * (-1 if lit else 1)}}]
triggers:
  - {when: heat > 1.5, do: lit = True}
  - {when: heat < 0.5, do: lit = False}
on_change: seen = sum(n.lit for n in neighbors)
)"},
          {"walkers.yaml", R"(model: walkers
timing: agents
inputs: {food: {default: 0}, peak: {default: 0}}
agent: {load: float64}
act: |
  load += food + peak
  move(randint(-6, 6), randint(-6, 6))
)"},
          {"peak.yaml", R"(model: peak
timing: broker
inputs: {value: float64}
state: {most: float64}
outputs: most
on_input: most = max(0.9 * most, value)
)"},
          {"desk.yaml", R"(model: desk
timing: atomic
records: {order: {row: int32, col: int32, value: float64}}
inputs: {depth: float64, notes: float64}
outputs: {note: float64, order: order}
state: {pile: {type: float64, capacity: 500}, sum: float64, due: {init: 1 + index}}
external: |
  for m in depth:
      pile.append(m)
  for m in notes:
      sum += m
output: |
  send(note, sum % 1 + len(pile))
  send(order, order(randint(0, 29), randint(0, 35), uniform() / 4))
internal: |
  if len(pile) > 0:
      taken = pile.pop(0)
      sum += taken
  due = t + 1 + exponential(2)
time_advance: due - t
)"}};
}

}  // namespace terrane::test
