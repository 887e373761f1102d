# Two gatherers on 30 x 20 km. The fruit has cells of 5 km and steps every other day; the gatherers
# have cells of 10 km and step daily. The numbers of fruit are made up.
terrane: 1
time: {end: 4 d}
grids:
  fine: {bounds: [300000, 200000, 330000, 220000], cell: 5000}
  coarse: {bounds: [300000, 200000, 330000, 220000], cell: 10000}
components:
  fruit:
    model: fruit_growth
    grid: fine
    period: 2 d
    data:
      count: {expression: 20 + 77 * (row == 1 and col == 2)}
    record: {every: 2 d, frames: [count, change]}
  gatherers:
    model: gatherers
    grid: coarse
    period: 1 d
    data:
      count: {cells: [[0, 0], [1, 2]]}
    record: {every: 1 d, frames: [count, food], agents: [age]}
links:
  - {from: fruit.count, to: gatherers.food, space: sum, time: latest}
  - {from: gatherers.count, to: fruit.change, space: sum, time: sum, value: -4 * value}
