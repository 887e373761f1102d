# One made-up grove spreads over a plain.
terrane: 1
time: {end: 600 d}
grids:
  plain: {bounds: [0, 0, 400, 300], cell: 10}
components:
  fruit:
    model: fruit_growth
    grid: plain
    period: 2 d
    data:
      count: {points: [[200, 150]], value: 30}
    record: {every: 100 d, frames: [count], totals: [count]}
