# Fruit and gatherers at eight ratios of cells and of steps, side by side in one run. A name gives the
# ratios of fruit to gatherers: 4-1 cells 2-1 steps has four fruit cells and two fruit steps for each
# of the gatherers'. The first maps are made up. experiment.sh runs this and plots it.
terrane: 1
time: {end: 100 d}
grids:
  m10: {like: made_up_fruit.asc}
  m20: {like: made_up_fruit.asc, cell: 20}
  m40: {like: made_up_fruit.asc, cell: 40}
components:
  fruit 4-1 cells 2-1 steps: &fruit
    model: fruit_growth
    grid: m10
    period: 1 d
    data: {count: {file: made_up_fruit.asc, resample: sum}}
    record: {every: 2 d, totals: [{of: count, name: fruit}]}
  4-1 cells 2-1 steps: &gatherers
    model: gatherers
    grid: m20
    period: 2 d
    data: {count: {file: made_up_gatherers.asc, resample: sum}}
    record: {every: 1 d, totals: [{of: count, name: gatherers}]}
  fruit 4-1 cells 1-2 steps: {<<: *fruit, grid: m10, period: 2 d}
  4-1 cells 1-2 steps: {<<: *gatherers, grid: m20, period: 1 d}
  fruit 16-1 cells 2-1 steps: {<<: *fruit, grid: m10, period: 1 d}
  16-1 cells 2-1 steps: {<<: *gatherers, grid: m40, period: 2 d}
  fruit 16-1 cells 1-2 steps: {<<: *fruit, grid: m10, period: 2 d}
  16-1 cells 1-2 steps: {<<: *gatherers, grid: m40, period: 1 d}
  fruit 1-4 cells 2-1 steps: {<<: *fruit, grid: m20, period: 1 d}
  1-4 cells 2-1 steps: {<<: *gatherers, grid: m10, period: 2 d}
  fruit 1-4 cells 1-2 steps: {<<: *fruit, grid: m20, period: 2 d}
  1-4 cells 1-2 steps: {<<: *gatherers, grid: m10, period: 1 d}
  fruit 1-16 cells 2-1 steps: {<<: *fruit, grid: m40, period: 1 d}
  1-16 cells 2-1 steps: {<<: *gatherers, grid: m10, period: 2 d}
  fruit 1-16 cells 1-2 steps: {<<: *fruit, grid: m40, period: 2 d}
  1-16 cells 1-2 steps: {<<: *gatherers, grid: m10, period: 1 d}
links:
  - {from: fruit 4-1 cells 2-1 steps.count, to: 4-1 cells 2-1 steps.food, space: sum}
  - {from: 4-1 cells 2-1 steps.eaten, to: fruit 4-1 cells 2-1 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 4-1 cells 1-2 steps.count, to: 4-1 cells 1-2 steps.food, space: sum}
  - {from: 4-1 cells 1-2 steps.eaten, to: fruit 4-1 cells 1-2 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 16-1 cells 2-1 steps.count, to: 16-1 cells 2-1 steps.food, space: sum}
  - {from: 16-1 cells 2-1 steps.eaten, to: fruit 16-1 cells 2-1 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 16-1 cells 1-2 steps.count, to: 16-1 cells 1-2 steps.food, space: sum}
  - {from: 16-1 cells 1-2 steps.eaten, to: fruit 16-1 cells 1-2 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 1-4 cells 2-1 steps.count, to: 1-4 cells 2-1 steps.food, space: sum}
  - {from: 1-4 cells 2-1 steps.eaten, to: fruit 1-4 cells 2-1 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 1-4 cells 1-2 steps.count, to: 1-4 cells 1-2 steps.food, space: sum}
  - {from: 1-4 cells 1-2 steps.eaten, to: fruit 1-4 cells 1-2 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 1-16 cells 2-1 steps.count, to: 1-16 cells 2-1 steps.food, space: sum}
  - {from: 1-16 cells 2-1 steps.eaten, to: fruit 1-16 cells 2-1 steps.change, space: sum, time: sum, value: -value}
  - {from: fruit 1-16 cells 1-2 steps.count, to: 1-16 cells 1-2 steps.food, space: sum}
  - {from: 1-16 cells 1-2 steps.eaten, to: fruit 1-16 cells 1-2 steps.change, space: sum, time: sum, value: -value}
