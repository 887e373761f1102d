model: life
description: Conway's Game of Life.
metadata: {subject: [automata]}
timing: stepped
neighborhood: moore
state:
  alive: {type: bool}
outputs: [alive]
step: |
  around = sum(n.alive for n in neighbors)
  alive = around == 3 or (around == 2 and alive)
