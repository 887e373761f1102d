#!/usr/bin/env bash
# Runs the benchmarks. With none named it runs all, and rewrites the figures in docs/performance.md.
# Usage: launch/bench.sh YARDSTICKS [BENCHMARK...]
set -euo pipefail
yardsticks=$(realpath "${1:?name the folder with stencil.cpp, dijkstra.cpp and phold.cpp}")
shift
cd "$(dirname "$0")/.."
# shellcheck source=launch/setup.sh
. launch/setup.sh

install_packages "${build_packages[@]}" grass-core golly
build_terrane release terrane_bench
allow_local_mpirun
# Probing for networks would add to every set-up.
export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader
build/bin/terrane_bench "$yardsticks" "$@"
