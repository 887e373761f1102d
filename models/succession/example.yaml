# A made-up field with a wood in the west and a pasture in the south.
terrane: 1
seed: 1
time: {end: 150 y}
grids:
  field: {bounds: [0, 0, 3000, 2000], cell: 30}
components:
  land:
    model: succession
    grid: field
    period: 1 y
    data:
      cover: {expression: forest if x < 300 else bare}
      grazed: {expression: y < 500 and x > 1500}
    record: {every: 25 y, frames: [cover]}
