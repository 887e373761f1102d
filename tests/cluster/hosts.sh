# shellcheck shell=bash disable=SC2154
# Three hosts on a bridge, each a network namespace with its own name.

start_hosts() {
  mkdir -p /run/netns
  mount -t tmpfs tmpfs /run/netns
  ip link add switch type bridge
  ip address add 10.77.0.1/24 dev switch
  ip link set switch up
  local host
  for host in 2 3; do
    ip netns add "10.77.0.$host"
    ip link add "wire$host" type veth peer name eth0 netns "10.77.0.$host"
    ip link set "wire$host" master switch up
    ip -netns "10.77.0.$host" address add "10.77.0.$host/24" dev eth0
    ip -netns "10.77.0.$host" link set eth0 up
    ip -netns "10.77.0.$host" link set lo up
  done
  # It stands in for ssh.
  cat >enter <<'END'
#!/bin/sh
host=$1
shift
exec ip netns exec "$host" unshare --uts sh -c "hostname host${host##*.}; $*"
END
  chmod +x enter
}

on_hosts() {
  mpirun --mca plm_rsh_agent "$scratch/enter" --mca plm_rsh_no_tree_spawn 1 --mca btl self,tcp \
    --mca oob_tcp_if_include 10.77.0.0/24 --mca btl_tcp_if_include 10.77.0.0/24 \
    --host 10.77.0.1,10.77.0.2,10.77.0.3 -n 3 "$@"
}

bytes_over_wire() { sed -n 's/^ *wire2: *\([0-9]*\).*/\1/p' /proc/net/dev; }

test_hosts() {
  start_hosts
  local fire=("$terrane" run "$here/../../models/wildfire/example.yaml" --quiet --set grids.land.cell=40)
  "${fire[@]}" -o fire-alone
  on_hosts "${fire[@]}" -o fire-apart
  "$terrane" diff fire-alone fire-apart || fail "the fire differs across hosts"
  (($(bytes_over_wire) > 100000)) || fail "nothing crossed the network"

  # With a checkpoint every simulated minute, this run is far from its end when it is killed.
  on_hosts "${fire[@]}" --set checkpoint.every=1min -o killed >killed.out 2>&1 &
  local job=$! process
  await 60 compgen -G 'killed/checkpoints/*.h5'
  for process in $(ip netns pids 10.77.0.3); do
    if [[ $(<"/proc/$process/comm") == terrane ]]; then kill -KILL "$process"; fi
  done
  local killed_at=$SECONDS
  ! wait "$job" || fail "the job outlived its rank"
  ((SECONDS - killed_at < 20)) || fail "the job took long to end"
  on_hosts "${fire[@]}" -o killed --resume
  grep -q '"resumed_from": [1-9]' killed/run.json || fail "the run did not resume"
  "$terrane" diff fire-alone killed || fail "the resumed run differs"
}
