model: gatherers
description: Agents that look for food, settle where there is some, breed and starve.
metadata: {subject: [ecology, agents]}
timing: agents
time_unit: d
neighborhood: {moore: 2}
parameters:
  appetite: {default: 4, units: 1/d, min: 0, description: Food that one needs.}
  lifespan: {default: 30, units: d}
  first_age: {default: 10, units: d}
  breeding_time: {default: 5, units: d, description: "Settled for so long, one has a child."}
  fasting_time: {default: 3, units: d, description: "Hungry for so long, one dies."}
inputs:
  food: {min: 0, description: Food in the cell.}
state:
  eaten: {description: In the last step.}
agent:
  age: {init: first_age, units: d}
  settled: {units: d, description: Time fed in one place since its last child.}
  hungry: {units: d}
  to_row: {type: int32, description: The move that it has chosen.}
  to_col: {type: int32}
outputs: [food]
step: eaten = 0
act: |
  age += dt
  meal = min(appetite * dt, max(0, food - eaten))
  eaten += meal
  hungry = hungry + dt if meal < appetite * dt else 0
  settled = settled + dt if hungry == 0 else 0
  if age >= lifespan or hungry >= fasting_time:
      die()
  elif to_row or to_col:
      move(to_row, to_col)
      to_row = to_col = settled = 0
  elif hungry > 0 or t <= dt:
      # It looks for the most food in sight, and goes there in the next step.
      best = food
      for n in neighbors:
          if n.food > best:
              best, to_row, to_col = n.food, n.drow, n.dcol
  elif settled >= breeding_time:
      settled = 0
      spawn(age=0)
