# The walking time from the nearer of two huts, on a plain of 25 m cells.
terrane: 1
time: {end: 1 d}
grids:
  plain: {bounds: [0, 0, 5000, 3000], cell: 25}
components:
  walk:
    model: spread
    grid: plain
    data:
      pace: 12 min/km
      source: {points: [[800, 700], [3900, 2100]]}
    record: {final: [arrival]}
