# Ten cases in a made-up town that thins out towards its edge.
terrane: 1
time: {end: 120 d}
grids:
  town: {bounds: [-4000, -4000, 4000, 4000], cell: 200}
components:
  flu:
    model: epidemic
    grid: town
    period: 6 h
    data:
      susceptible: {expression: 50 + 900 * exp(-(x**2 + y**2) / 2000**2)}
      infected: {points: [[-1500, 900]], value: 10}
    record: {every: 20 d, frames: [infected], final: [recovered]}
