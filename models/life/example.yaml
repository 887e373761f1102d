# A glider on a torus. It is back where it began after 64 steps.
terrane: 1
time: {end: 64}
grids:
  board: {shape: [16, 16]}
components:
  life:
    model: life
    grid: board
    edges: wrap
    data:
      alive: {cells: [[0, 1], [1, 2], [2, 0], [2, 1], [2, 2]]}
    record: {every: 4, frames: [alive]}
