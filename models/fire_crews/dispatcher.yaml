model: dispatcher
description: Sends two crews to cut a north-south break east of the first fire that it hears of.
timing: atomic
time_unit: min
records:
  cell: {row: int32, col: int32}
  order: {row: int32, col: int32, step: int32, length: int32}
inputs: {reports: cell}
outputs: {orders: order}
parameters:
  rows: {type: int32, description: Of the grid.}
  margin: {type: int32, default: 50, description: Cells between the fire and the break.}
state:
  phase: [listening, deciding, done]
  head: cell
  due: {init: inf}
external: |
  if phase == listening:
      phase = deciding
      due = t + 2
      for report in reports:
          if report.col >= head.col:
              head = report
time_advance: due - t
output: |
  send(orders, order(head.row, head.col + margin, -1, head.row + 1), to=0)
  send(orders, order(head.row + 1, head.col + margin, 1, rows - head.row - 1), to=1)
internal: |
  phase = done
  due = inf
