terrane: 1
seed: 1
time: {end: 50}
components:
  phold:
    model: phold
    parameters: {processes: 64, tokens: 4}
    record: {models: [process.0], states: false}
