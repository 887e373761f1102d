model: diffusion
description: Explicit diffusion that conserves its total, also at edges and holes.
metadata: {subject: [physics]}
timing: stepped
neighborhood: von_neumann
parameters:
  rate: {default: 0.2, description: Share of a difference that moves in one step.}
state:
  value: {type: float64}
outputs: [value]
step: |
  gap = sum(n.value - value for n in neighbors)
  value += rate * gap
