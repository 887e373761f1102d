terrane: 1
seed: 7
time: {end: 8}
grids:
  land: {bounds: [330000, 4809940, 330080, 4810000], cell: 10, crs: EPSG:32612}
  coarse: {bounds: [330000, 4809940, 330080, 4810000], cell: 20, crs: EPSG:32612}
components:
  life:
    model: life
    grid: land
    edges: wrap
    data: {alive: {cells: [[0, 1], [1, 2], [2, 0], [2, 1], [2, 2]]}}
    record: {every: 2, frames: [alive], totals: [alive]}
  front:
    model: spread
    grid: land
    data: {pace: 0.125, source: {cells: [[0, 0]]}}
    record: {final: [arrival], compress: true}
  tanks: {model: tank.yaml, grid: coarse}
  people:
    model: gatherers
    grid: coarse
    period: 3
    data: {count: {cells: [[0, 0], [2, 3]]}}
    record: {every: 4, frames: [count], agents: [age]}
  town:
    model: emergency_area
    instances: [{id: '007', population: 9000}]
  care:
    model: hospital
    instances: [{id: north, rate: 2, capacity: 1000}]
links:
  - {from: life.alive, to: people.food, space: sum, time: mean}
couplings:
  - {from: town.out_1, to: care.processor_in, delay: 5}
checkpoint: {every: 4}
