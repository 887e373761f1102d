model: counter
timing: stepped
state:
  value: { type: float64, init: 1000 * row + col, units: m }
step: value += 1
