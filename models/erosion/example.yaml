# One made-up storm on bare ground of the Jacksboro fault. The terrain is real.
terrane: 1
time: {end: 2 h}
grids:
  hills: {like: ../wildfire/jacksboro_dem.tif, crs: EPSG:32616, cell: 60, bounds: [741000, 4047000, 744600, 4050000]}
components:
  erosion:
    model: erosion
    grid: hills
    period: 1 min
    data: {elevation: ../wildfire/jacksboro_dem.tif, cover: 0.1, rain: 30 mm/h}
    record: {every: 20 min, frames: [water], final: [eroded], totals: [water_lost, soil_lost]}
