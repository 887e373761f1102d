# shellcheck shell=bash disable=SC2154
# A SLURM of one node, and the jobs that Terrane writes for it.

start_slurm() {
  local host
  host=$(hostname -s)
  mkdir state spool munge
  chmod 755 "$scratch"
  export SLURM_CONF=$scratch/slurm.conf
  cat >"$SLURM_CONF" <<END
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
SlurmdUser=root
AuthType=auth/munge
AuthInfo=socket=$scratch/munge/socket,cred_expire=5
StateSaveLocation=$scratch/state
SlurmdSpoolDir=$scratch/spool
SlurmctldPidFile=$scratch/slurmctld.pid
SlurmdPidFile=$scratch/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
MpiDefault=none
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
ReturnToService=2
MailProg=/bin/true
NodeName=$host NodeAddr=127.0.0.1 CPUs=4 RealMemory=4000 State=UNKNOWN
PartitionName=all Nodes=$host Default=YES MaxTime=INFINITE State=UP
END
  mungekey --create --keyfile="$scratch/munge/key"
  munged --foreground --force --key-file="$scratch/munge/key" --socket="$scratch/munge/socket" \
    --pid-file="$scratch/munge/pid" --seed-file="$scratch/munge/seed" >munged.log 2>&1 &
  await 20 test -S munge/socket
  slurmctld -D -c >slurmctld.log 2>&1 &
  slurmd -D >slurmd.log 2>&1 &
  await 30 node_is_idle
}

node_is_idle() { [[ $(sinfo --noheader --format=%t) == idle ]]; }
queue_is_empty() { [[ -z $(squeue --noheader) ]]; }

test_slurm() {
  export OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_btl=self,vader
  start_slurm
  local scenario="it's a \"test\".yaml" launcher
  cat >"$scenario" <<END
terrane: 1
time: {end: 2}
grids: {g: {shape: [64, 64]}}
components: {c: {model: diffusion, grid: g, data: {value: {expression: uniform()}}}}
END
  "$terrane" run "$scenario" -o alone --quiet

  # With no time to spare, each job takes one step.
  "$terrane" slurm "$scenario" -o "by srun" --ntasks-per-node 2 --time 1 --margin 59.99 --submit
  "$terrane" slurm "$scenario" -o "by mpirun" --time 1 --margin 59.99 --launcher mpirun --submit
  await 180 queue_is_empty
  for launcher in srun mpirun; do
    grep -q '"resumed_from": 1,' "by $launcher/run.json" || fail "the job under $launcher did not resume"
    "$terrane" diff alone "by $launcher" || fail "the results under $launcher differ"
  done
  grep -q '"ranks": 2,' "by srun/run.json" || fail "srun did not start 2 ranks"
  grep -q '"ranks": 4,' "by mpirun/run.json" || fail "mpirun did not use the whole node"

  "$terrane" slurm "$scenario" -o many --ntasks-per-node 2 --time 5 --array 2 --submit -- --seeds 5
  "$terrane" scale "$scenario" --ranks 1,2 --repeats 1 --slurm --time 5
  await 180 queue_is_empty
  [[ $(grep -c finished many/members.csv) == 5 && -e many/maps/c_value_mean.tif ]] ||
    fail "the array left the ensemble unfinished"
  "$terrane" scale "$scenario" --ranks 1,2 --repeats 1 --slurm --time 5 >scale.out
  grep -q "digests agree" scale.out || fail "the scaling jobs were not summed up"

  ! srun --ntasks 2 "$terrane" run "$scenario" -o copies 2>copies.out || fail "lone copies ran"
  [[ $(grep -c "each believe they are alone" copies.out) == 1 ]] || fail "lone copies gave no advice"
}

test_service_under_slurm() {
  "$terrane" serve --root store --port 8080 --slurm --ranks 2 >serve.out &
  await 20 grep -q Listening serve.out
  curl --silent --fail --noproxy '*' -F example=hospital -F duration=5 -o served.zip \
    http://127.0.0.1:8080/api/simulate || fail "the service did not run its job"
  scontrol show job | grep -A 20 "JobName=terrane$" | grep -q "NumTasks=2" || fail "the service did not use SLURM"
}
