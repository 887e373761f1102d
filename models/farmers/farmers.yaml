model: farmers
description: Farmers who each till a cell, wear it out, and move on when it fails.
metadata: {subject: [land use, agents]}
timing: agents
time_unit: y
neighborhood: {radius: 3}
parameters:
  ample_soil: {default: 0.5, units: m, min: 1e-9, description: Depth that gives a full harvest.}
  wear: {default: 0.08, units: 1/y, min: 0, description: Loss of fertility in a field.}
  recovery: {default: 0.03, units: 1/y, min: 0, description: Under full cover.}
  need: {default: 0.5, description: Share of a full harvest below which a field has failed.}
  patience: {default: 5, units: y, description: "After failing for so long, a farmer leaves the region."}
inputs:
  soil: {default: 0.5, units: m, min: 0}
  cover: {default: 1, min: 0, max: 1}
state:
  fertility: {init: 1, min: 0, max: 1}
  promise: {init: 1, description: Share of a full harvest that the cell would give.}
  is_tilled: {type: bool}
agent:
  failing: {units: y, description: Time since its last good harvest.}
  moves: {type: int32}
outputs: [promise, count]
step: |
  if count == 0:
      fertility = 1 - (1 - fertility) * exp(-recovery * cover * dt)
  promise = fertility * min(1, soil / ample_soil)
  is_tilled = False
act: |
  # The first to act in a cell has the field.
  harvest = 0.0 if is_tilled else promise
  if not is_tilled:
      fertility *= exp(-wear * dt)
  is_tilled = True
  failing = failing + dt if harvest < need else 0
  if failing >= patience:
      die()
  elif failing > 0:
      best = 0.0
      for n in neighbors:
          appeal = n.promise * (1 + 0.1 * uniform())
          if n.count == 0 and appeal > best:
              best = appeal
              move(n.drow, n.dcol)
      moves += best > 0
