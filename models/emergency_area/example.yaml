# One made-up area and no hospital, so nothing is ever refused.
terrane: 1
time: {end: 10 d}
components:
  area: {model: emergency_area, parameters: {population: 5000}}
