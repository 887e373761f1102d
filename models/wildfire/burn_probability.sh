#!/usr/bin/env bash
# Burn probability on the example's landscape, from 40 made-up ignitions and winds.
# Usage: [mpirun -n RANKS] models/wildfire/burn_probability.sh DIR
data=components.fire.data
exec terrane ensemble "$(dirname "$0")/example.yaml" -o "${1:?name a folder for the results}" \
  --set grids.land.cell=60 --set 'components.fire.record={final: [arrival]}' \
  --set "$data.ignition={cells: [[0, 0]]}" --samples 40 \
  --sample "$data.ignition.cells.0.0=20..140" --sample "$data.ignition.cells.0.1=20..160" \
  --sample "$data.wind_speed=1:5" --sample "$data.wind_from=200:290"
