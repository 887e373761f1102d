model: rainfall
description: Wet and dry years, each with one storm. Its steps end a storm and start the next in turn.
metadata: {subject: [hydrology, weather]}
timing: stepped
time_unit: y
parameters:
  mean: {default: 700, units: mm/y, min: 0}
  variation: {default: 0.25, min: 0, description: Standard deviation of the logarithm.}
  storm: {default: 45, units: mm/h, min: 0, description: Intensity in a year of mean rain.}
state:
  annual: {init: mean, units: mm/y, description: The year's rain.}
  intensity: {init: storm, units: mm/h, description: Of the storm; 0 between storms.}
  is_stormy: {type: bool, init: true}
step: |
  is_stormy = not is_stormy
  intensity = 0
  if is_stormy:
      wetness = exp(variation * normal() - variation ** 2 / 2)
      annual, intensity = mean * wetness, storm * wetness
