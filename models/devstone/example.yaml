terrane: 1
time: {end: 1}
components:
  stone:
    model: devstone
    parameters: {kind: HI, width: 20, depth: 10}
