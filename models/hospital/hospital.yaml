model: hospital
description: Takes emergencies up to its capacity, refuses the rest, and releases some each day.
metadata: {subject: [health, gis]}
timing: atomic
time_unit: d
records:
  emergency: {area_id: text, port_i: int32, quantity: {type: int64, units: persons}}
inputs: {processor_in: emergency}
outputs: {processor_out: emergency}
parameters:
  id: {type: text}
  name: {type: text, default: ""}
  rate: {type: int64, min: 0, description: Patients released each day.}
  capacity: {type: int64, min: 0, units: persons}
state:
  active: {type: int64, units: persons, total: true}
  total: {type: int64, units: persons, total: true, description: All that came.}
  released: {type: int64, units: persons, total: true}
  rejected: {type: int64, units: persons, total: true}
  refusals: {type: emergency, capacity: 1000000}
time_advance: 0 if len(refusals) > 0 else (1 if active > 0 else inf)
output: |
  for refusal in refusals:
      send(processor_out, refusal)
internal: |
  if len(refusals) > 0:
      refusals.clear()
  else:
      leaving = min(rate, active)
      active -= leaving
      released += leaving
external: |
  for case in processor_in:
      total += case.quantity
      excess = max(0, active + case.quantity - capacity)
      active += case.quantity - excess
      rejected += excess
      if excess > 0:
          refusals.append(emergency(case.area_id, case.port_i, excess))
