model: fruit_growth
description: Fruit that multiplies with the fruit around it, up to a density.
metadata: {subject: [ecology]}
timing: stepped
time_unit: d
neighborhood: moore
measures_metres: true
parameters:
  growth: {default: 0.01, units: 1/d, min: 0, description: New fruit for each one nearby.}
  reach: {default: 5, units: m, min: 0, description: How far around the cell is nearby.}
  density: {default: 0.3, units: 1/m2, min: 0, description: The most that a cell bears.}
inputs:
  change: {default: 0, description: Fruit added from outside since the last step; below 0 if taken.}
state:
  count: {min: 0, description: Fruit in the cell.}
outputs: [count]
step: |
  margin = min(1, reach / cell_size)
  nearby = count + sum(n.count * (margin * margin if n.drow and n.dcol else margin) for n in neighbors)
  count = min(density * cell_size ** 2, max(0, count + change + growth * nearby * dt))
