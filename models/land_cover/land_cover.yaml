model: land_cover
description: Plant cover that grows with rain to what its soil bears, and that farmers clear.
metadata: {subject: [land use, ecology]}
timing: stepped
time_unit: y
parameters:
  regrowth: {default: 0.08, units: 1/y, min: 0, description: In a year of ample rain.}
  ample_rain: {default: 700, units: mm/y, min: 1e-9}
  ample_soil: {default: 0.5, units: m, min: 1e-9, description: Depth that bears full cover.}
  crops: {default: 0.1, min: 0, max: 1, description: Cover of a field.}
inputs:
  rain: {default: 700, units: mm/y, min: 0}
  soil: {default: 0.5, units: m, min: 0}
  farmers: {default: 0, min: 0}
state:
  cover: {init: 0.9, min: 0, max: 1, description: Plant cover.}
step: |
  bearable = min(1, soil / ample_soil)
  cover = bearable - max(0, bearable - cover) * exp(-regrowth * rain / ample_rain * dt)
  if farmers > 0:
      cover = min(cover, crops)
