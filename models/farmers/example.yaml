# Rain, plants, soil and farmers on the Jacksboro fault. The terrain is real; all else is made up.
# Each year starts with a storm of one hour, which erosion follows in steps of 2 minutes.
terrane: 1
seed: 1
time: {end: 40 y}
grids:
  region: {shape: [1]}
  fields: {bounds: [741000, 4047000, 745000, 4050000], cell: 100, crs: EPSG:32616}
  slopes: {bounds: [741000, 4047000, 744960, 4050000], cell: 60, crs: EPSG:32616}
components:
  rain:
    model: rainfall
    grid: region
    intervals: [1 h, 8765 h]
    record: {every: 1 y, totals: [annual]}
  erosion:
    model: erosion
    grid: slopes
    intervals: [{each: 2 min, times: 45}, 8764.5 h]
    data: {elevation: ../wildfire/jacksboro_dem.tif}
    record: {every: 1 y, frames: [eroded], totals: [soil_lost]}
  plants:
    model: land_cover
    grid: fields
    period: 1 y
    record: {every: 1 y, frames: [cover], totals: [{of: cover, space: mean}]}
  farmers:
    model: farmers
    grid: fields
    period: 1 y
    data:
      count: {expression: (x - 743000)**2 + (y - 4048500)**2 < 800**2 and uniform() < 0.5}
    record: {every: 1 y, frames: [count], agents: [moves]}
links:
  - {from: rain.intensity, to: erosion.rain, time: mean}
  - {from: rain.annual, to: plants.rain}
  - {from: plants.cover, to: erosion.cover}
  - {from: erosion.soil, to: plants.soil}
  - {from: erosion.soil, to: farmers.soil}
  - {from: plants.cover, to: farmers.cover}
  - {from: farmers.count, to: plants.farmers, space: sum}
