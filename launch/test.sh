#!/usr/bin/env bash
# Installs what is missing, builds Terrane and runs every test.
# Usage: launch/test.sh [--sanitizers] [CTEST OPTION...]
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=launch/setup.sh
. launch/setup.sh

preset=release
if [[ ${1:-} == --sanitizers ]]; then
  preset=sanitizers
  shift
fi
install_packages "${build_packages[@]}"
build_terrane "$preset"
ctest --preset "$preset" "$@"
