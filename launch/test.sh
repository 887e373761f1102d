#!/usr/bin/env bash
# Installs what is missing, builds Terrane and runs every test.
# Usage: launch/test.sh [--sanitizers] [CTEST OPTION...]
#        launch/test.sh --cluster    tests under SLURM and across hosts instead, as root
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=launch/setup.sh
. launch/setup.sh

if [[ ${1:-} == --cluster ]]; then
  install_packages "${build_packages[@]}" "${cluster_packages[@]}"
  build_terrane release terrane
  as_root=()
  ((EUID == 0)) || as_root=(sudo)
  exec "${as_root[@]}" tests/cluster/run.sh build/bin/terrane
fi

preset=release
if [[ ${1:-} == --sanitizers ]]; then
  preset=sanitizers
  shift
fi
install_packages "${build_packages[@]}" "${test_packages[@]}"
build_terrane "$preset"
ctest --preset "$preset" "$@"
