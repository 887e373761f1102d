# A made-up town: each area tries its three hospitals in turn.
terrane: 1
seed: 1
time: {end: 60 d}
components:
  areas: {model: emergency_area, instances: made_up_areas.csv}
  hospitals:
    model: hospital
    instances:
      - {id: north, rate: 6, capacity: 30}
      - {id: east, rate: 5, capacity: 25}
      - {id: south, rate: 4, capacity: 20}
couplings:
  - {from: areas.out_1, to: hospitals.processor_in, pairs: {file: made_up_areas.csv, from: id, to: first}}
  - {from: areas.out_2, to: hospitals.processor_in, pairs: {file: made_up_areas.csv, from: id, to: second}}
  - {from: areas.out_3, to: hospitals.processor_in, pairs: {file: made_up_areas.csv, from: id, to: third}}
  - {from: hospitals.processor_out, to: areas.rejected_1}
