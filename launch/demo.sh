#!/usr/bin/env bash
# Installs what is missing, builds Terrane, burns the example landscape and draws the result.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=launch/setup.sh
. launch/setup.sh

install_packages "${build_packages[@]}"
build_terrane release terrane
allow_local_mpirun

results=build/demo
ranks=$(nproc)
ranks=$((ranks < 2 ? 2 : ranks > 8 ? 8 : ranks))
echo "Running models/wildfire/example.yaml on $ranks ranks. Its terrain is real; its fuels and weather are made up."
mpirun -n "$ranks" build/bin/terrane run models/wildfire/example.yaml -o "$results" --overwrite --progress --quiet
build/bin/terrane export "$results" --to png --variable arrival -o "$results/arrival.png" >/dev/null
echo "Trace:   $PWD/$results/fire.nc"
echo "Picture: $PWD/$results/arrival.png"
echo "To play it in a browser: build/bin/terrane view $results"
