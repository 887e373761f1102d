model: spread
description: A front that reaches each cell by its quickest path.
metadata: {subject: [fronts, fire]}
timing: events
neighborhood: moore
inputs:
  pace: {type: float32, units: s/m, description: Time to cross a metre.}
  source: {type: bool, default: false, description: Where the front starts.}
state:
  arrival: {type: float64, init: inf, units: s, description: When the front came.}
  due: {type: float64, init: inf, units: s, description: The earliest arrival known so far.}
outputs: [arrival, pace]
# The front needs at least this long to get from the cell's centre to its side.
delay: cell_size * pace / 2
on_start: |
  if source:
      due = 0
      wake_at(due)
on_change: |
  if arrival == inf:
      for n in changed:
          crossing = n.distance * (float64(pace) + n.pace) / 2
          due = min(due, n.arrival + crossing)
      wake_at(due)
on_timer: |
  arrival = due
