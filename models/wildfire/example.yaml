# A day of fire on the Jacksboro fault, Tennessee, with a wind that turns.
# The terrain is real. The fuels and the weather are made up: see README.md here.
terrane: 1
time: {end: 12 h}
grids:
  # The elevations are in degrees, so they are reprojected to UTM zone 16N.
  land: {like: jacksboro_dem.tif, crs: EPSG:32616, cell: 20, bounds: [737500, 4044500, 750500, 4054000]}
components:
  fire:
    model: wildfire
    grid: land
    data:
      elevation: jacksboro_dem.tif
      fuel: made_up_fuel.tif
      ignition: {points: [[-84.31, 36.555]], crs: EPSG:4326}
      wind_speed: {file: made_up_weather.csv, column: wind, units: km/h}
      wind_from: {file: made_up_weather.csv, column: from}
      moisture_1h: {file: made_up_weather.csv, column: fine fuel moisture, units: percent}
      moisture_10h: 0.06
      moisture_100h: 0.08
      moisture_herb: 0.5
      moisture_woody: 0.7
    record:
      every: 1 h
      frames: [phase]
      final: [arrival, head_rate, intensity, flame_length]
      compress: true
