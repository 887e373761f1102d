#!/usr/bin/env bash
# Runs Terrane under a real SLURM, and across several hosts. All of it happens in private network
# and process namespaces, so no daemon can be reached from outside or outlives the test. It needs root.
# Usage: tests/cluster/run.sh PROGRAM
set -euo pipefail
if (($$ != 1)); then
  exec unshare --net --pid --fork --kill-child --mount-proc "$0" "$@"
fi

terrane=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
ip link set lo up
# With 127.0.0.1 alone, getaddrinfo fails.
ip address add 127.0.0.2/8 dev lo
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_odls_base_sigkill_timeout=0

fail() {
  echo "FAILED: $*" >&2
  tail -n 20 ./*.out ./*.log >&2 || true
  exit 1
}

# await SECONDS COMMAND...
await() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@" >/dev/null 2>&1; do
    ((SECONDS < deadline)) || fail "waited in vain for: $*"
    sleep 0.05
  done
}

# shellcheck source=tests/cluster/slurm.sh
. "$here/slurm.sh"
# shellcheck source=tests/cluster/hosts.sh
. "$here/hosts.sh"
(
  test_slurm
  test_service_under_slurm
)
(test_hosts)
echo "The cluster tests passed."
