model: erosion
description: Runoff by Manning's equation, which carries soil downhill up to its stream power.
metadata: {subject: [hydrology, soil]}
timing: stepped
neighborhood: moore
parameters:
  roughness: {default: 0.05, min: 1e-9, description: Manning's n.}
  infiltration: {default: 20, units: mm/h, min: 0, description: Under full cover; bare ground takes a quarter.}
  erodibility: {default: 0.3, min: 0, description: "k in the capacity k C q^m S^n, in m2/s."}
  discharge_power: {default: 1.6, min: 0, description: m}
  slope_power: {default: 1.3, min: 0, description: n}
  shelter: {default: 4, min: 0, description: C is exp(-shelter * cover).}
  edge_slope: {default: 0.01, min: 0, description: "Towards the outside, at edges and coasts."}
inputs:
  elevation: {units: m, description: At the start.}
  first_soil: {default: 0.6, units: m, min: 0}
  cover: {default: 0.9, min: 0, max: 1}
  rain: {default: 0, units: m/s, min: 0, description: Mean over the step.}
state:
  soil: {init: first_soil, units: m, description: Soil depth.}
  water: {units: m}
  surface: {init: elevation, units: m, description: "Of the water, or of dry ground."}
  to_row: {type: int32, description: Where the runoff goes.}
  to_col: {type: int32}
  runoff: {units: m, description: On its way to that neighbor.}
  load: {units: m, description: Soil in the runoff.}
  rained: {units: m}
  soaked: {units: m}
  water_lost: {units: m, description: Over the edge.}
  soil_lost: {units: m, description: Over the edge.}
  eroded: {units: m, description: Net loss of soil.}
outputs: [surface, to_row, to_col, runoff, load]
step: |
  # A neighbor's runoff left it in the last step, so nothing is lost or counted twice.
  for n in neighbors:
      if n.to_row == -n.drow and n.to_col == -n.dcol:
          water += n.runoff
          soil += n.load
  rained += rain * dt
  water += rain * dt
  soaking = min(water, infiltration / 3.6e6 * (1 + 3 * cover) / 4 * dt)
  water -= soaking
  soaked += soaking

  # Water runs down the steepest slope of its own surface, so pits fill and flats drain.
  level = elevation + soil - first_soil + water
  slope, way = 0.0, cell_size
  to_row = to_col = 0
  for n in neighbors:
      if (level - n.surface) / n.distance > slope:
          slope, way, to_row, to_col = (level - n.surface) / n.distance, n.distance, n.drow, n.dcol
  leaves = len(neighbors) < most_neighbors and slope < edge_slope
  if leaves:
      slope, way, to_row, to_col = edge_slope, cell_size, 0, 0

  runoff = load = 0
  if water > 0 and slope > 0:
      speed = water ** (2 / 3) * sqrt(slope) / roughness
      runoff = min(water * min(1, speed * dt / way), slope * way / 4)
      discharge = runoff * cell_size / dt
      capacity = erodibility * exp(-shelter * cover) * discharge ** discharge_power * slope ** slope_power
      load = min(capacity * dt / cell_size, soil, runoff / 2)
      water -= runoff
      soil -= load
  if leaves:
      water_lost += runoff
      soil_lost += load
      runoff = load = 0
  surface = elevation + soil - first_soil + water
  eroded = first_soil - soil
