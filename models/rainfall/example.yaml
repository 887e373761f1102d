# A century of made-up weather, with a storm of one hour at the start of each year.
terrane: 1
time: {end: 100 y}
grids:
  region: {shape: [1]}
components:
  rain:
    model: rainfall
    grid: region
    intervals: [1 h, 8765 h]
    record: {every: 1 y, totals: [annual, intensity]}
