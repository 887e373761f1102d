# Two drops spread out in a closed basin.
terrane: 1
time: {end: 500}
grids:
  basin: {shape: [100, 150]}
components:
  dye:
    model: diffusion
    grid: basin
    parameters: {rate: 0.2}
    data:
      value: {cells: [[30, 40], [65, 100]], value: 1000}
    record: {every: 100, frames: [value]}
