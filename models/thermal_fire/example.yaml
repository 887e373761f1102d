# A hot spot in made-up, patchy fuel.
terrane: 1
seed: 1
time: {end: 30 min}
grids:
  plot: {bounds: [0, 0, 600, 400], cell: 10}
components:
  fire:
    model: thermal_fire
    grid: plot
    data:
      burn_time: {expression: 8 + 50 * uniform()}
      temperature: {cells: [[20, 29], [20, 30], [21, 30]], value: 600}
    record: {every: 2 min, frames: [phase, temperature], final: [ignited_at]}
