model: emergency_area
description: A census area whose daily emergencies try up to three hospitals.
metadata: {subject: [health, gis]}
timing: atomic
time_unit: d
records:
  emergency: {area_id: text, port_i: int32, quantity: {type: int64, units: persons}}
inputs: {rejected_1: emergency}
outputs: {out_1: emergency, out_2: emergency, out_3: emergency}
parameters:
  id: {type: text, description: Tells its refusals from those of other areas.}
  population: {type: float64, units: persons, min: 0, max: 1e15}
  draws:
    type: int64
    capacity: 1000000
    default: [-1]
    description: The daily emergencies, and 1 after the last. With [-1] they are random.
state:
  dead: {type: int64, units: persons, total: true, description: Refused three times.}
  most: {type: int64, init: floor(0.0019 * population + 0.5), traced: false}
  port: {type: int32, init: 1, traced: false}
  waiting: {type: int64, traced: false}
  drawn: {type: int64, init: 1, traced: false}
on_start: |
  waiting = draws[0] if len(draws) > 0 else 1
  if waiting < 0:
      waiting = randint(1, max(1, most - 1))
time_advance: 0 if waiting > 0 else 1
output: |
  if waiting > 0:
      case = emergency(id, port, waiting)
      if port == 1:
          send(out_1, case)
      elif port == 2:
          send(out_2, case)
      elif port == 3:
          send(out_3, case)
internal: |
  if waiting == 0 and most > 0:
      port = 1
      waiting = draws[drawn] if drawn < len(draws) else 1
      if len(draws) > 0 and draws[0] < 0:
          waiting = randint(1, most)
      drawn += 1
  else:
      if port > 3:
          dead += waiting
          port = 1
      waiting = 0
external: |
  for refusal in rejected_1:
      if refusal.area_id == id:
          waiting = refusal.quantity
          port += 1
