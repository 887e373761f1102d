model: crew
description: Clears a line of cells, one after another.
timing: atomic
time_unit: min
records:
  order: {row: int32, col: int32, step: int32, length: int32}
  clearing: {row: int32, col: int32, fuel: int32}
inputs: {orders: order}
outputs: {cleared: clearing}
parameters:
  pace: {default: 2, description: Minutes for each cell.}
state:
  task: order
external: task = orders[-1]
time_advance: pace if task.length > 0 else inf
output: send(cleared, clearing(task.row, task.col, 99))
internal: |
  task.row += task.step
  task.length -= 1
