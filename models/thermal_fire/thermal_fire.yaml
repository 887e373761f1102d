model: thermal_fire
description: A toy hybrid fire, whose cells warm up beside flames, ignite and burn down.
metadata: {subject: [fire]}
timing: events
neighborhood: moore
parameters:
  gain: {default: 60, units: K m/s, description: Warming by a burning cell one metre away.}
  cooling_time: {default: 100, units: s, min: 1e-9}
  ambient: {default: 300, units: K}
  ignition_point: {default: 570, units: K}
  lag: {default: 0.5, units: s, min: 0, description: Until neighbors feel a change.}
inputs:
  burn_time: {type: float64, units: s, description: Fuel falls to 1/e in this time.}
state:
  phase: {type: [unburnt, burning, burnt]}
  temperature: {type: float64, init: ambient, units: K, description: Until ignition.}
  fuel: {type: float64, init: 1, description: Share that is left.}
  heating: {type: float64, units: K/s}
  ignited_at: {type: float64, init: inf, units: s}
outputs: [phase]
delay: lag
on_change: |
  heating = 0
  for n in neighbors:
      if n.phase == burning:
          heating += gain / n.distance
flows:
  - when: phase == unburnt
    rates:
      temperature: heating - (temperature - ambient) / cooling_time
  - when: phase == burning
    rates:
      fuel: -fuel / burn_time
triggers:
  - when: phase == unburnt and temperature >= ignition_point
    do: phase, ignited_at = burning, t
  - when: phase == burning and fuel <= 0.05
    do: phase = burnt
