model: succession
description: Old-field succession with fire, as a transition table. Its rates are made up.
metadata: {subject: [ecology, vegetation]}
domain: transitions
time_unit: y
neighborhood: moore
parameters:
  fire_chance: {default: 0.01, min: 0, max: 1, description: For each cell and year.}
inputs:
  grazed: {type: bool, default: false, description: Grazing keeps shrubs out.}
classes: [bare, grass, shrub, forest]
transitions:
  - {from: [grass, shrub, forest], to: bare, probability: fire_chance}
  - {from: bare, to: grass, after: 2 y}
  - {from: grass, to: shrub, after: 5 y, when: not grazed, probability: 0.2}
  - from: shrub
    to: forest
    after: 10 y
    probability: 0.05 * sum(n.cover == forest for n in neighbors) / most_neighbors + 0.002
