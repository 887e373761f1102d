# Bare ground grows over, as far as its made-up soil allows.
terrane: 1
time: {end: 40 y}
grids:
  slope: {bounds: [0, 0, 2000, 1000], cell: 100}
components:
  plants:
    model: land_cover
    grid: slope
    period: 1 y
    data: {cover: 0, soil: {expression: x / 2000}}
    record: {every: 10 y, frames: [cover]}
