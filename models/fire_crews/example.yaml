# A grass fire on a made-up plain. A dispatcher hears of it, and two crews cut a break downwind.
terrane: 1
time: {end: 3 h}
grids:
  plain: {bounds: [0, 0, 3000, 1200], cell: 30}
components:
  fire:
    model: wildfire
    grid: plain
    data:
      fuel: 1
      slope: 0
      aspect: 0
      wind_speed: 1.5
      wind_from: 270
      moisture_1h: 0.08
      moisture_10h: 0.09
      moisture_100h: 0.10
      moisture_herb: 0.6
      moisture_woody: 0.9
      ignition: {cells: [[20, 10]]}
    record: {final: [arrival]}
  dispatcher: {model: dispatcher.yaml, parameters: {rows: 40}}
  crews: {model: crew.yaml, count: 2}
couplings:
  - {from: dispatcher.orders, to: crews.orders, pairs: addressed, delay: 10 min}
links:
  - {from: fire.arrival, to: dispatcher.reports, value: value < inf, sample: 5 min}
  - {from: crews.cleared, to: fire.fuel}
