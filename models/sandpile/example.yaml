# One tall pile settles into a fractal. First: terrane build sandpile.cpp -o sandpile.so
terrane: 1
time: {end: 3000}
grids:
  table: {shape: [81, 81]}
components:
  sand:
    model: sandpile.so
    grid: table
    data:
      grains: {cells: [[40, 40]], value: 8000}
