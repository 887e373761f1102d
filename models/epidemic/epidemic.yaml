model: epidemic
description: An SIR epidemic among people who wander, as stocks and flows.
metadata: {subject: [health]}
domain: stocks
time_unit: d
neighborhood: von_neumann
parameters:
  contacts: {default: 0.4, units: 1/d, min: 0, description: Infectious contacts of one person.}
  illness: {default: 7, units: d, min: 1e-9, description: Mean time until recovery.}
  wandering: {default: 0.05, units: 1/d, min: 0, description: Share that goes to each neighbor.}
stocks:
  susceptible: 1000
  infected: 0
  recovered: 0
auxiliaries:
  people: susceptible + infected + recovered
flows:
  - {from: susceptible, to: infected, rate: contacts * susceptible * infected / people}
  - {from: infected, to: recovered, rate: infected / illness}
exchange:
  - {stock: susceptible, rate: wandering * susceptible}
  - {stock: infected, rate: wandering * infected}
  - {stock: recovered, rate: wandering * recovered}
