#!/usr/bin/env bash
# Runs the eight configurations of experiment.yaml, and plots gatherers and fruit over time.
# Usage: experiment.sh RESULTS [LAUNCHER...], as in experiment.sh results mpirun -n 4
set -euo pipefail
results=${1:?name a folder for the results}
"${@:2}" terrane run "$(dirname "$0")/experiment.yaml" -o "$results" --quiet
terrane export "$results" --to plot -o "$results"
