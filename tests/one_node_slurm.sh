#!/usr/bin/env bash
# Runs a small simulation study and a small analysis on a one-node Slurm, and compares each with a
# local run. Needs root, `cedtr` with its slurm extra on PATH, and:
#   apt-get install slurmctld slurmd slurm-client munge iproute2
# Slurm lives in namespaces of its own: it has only a loopback network, leaves this machine's
# /etc/slurm alone, and ends with the script.
set -euo pipefail

if [ "${1:-}" != --inside ]; then
  for tool in cedtr slurmctld slurmd sbatch munged ip unshare; do
    command -v $tool >/dev/null || { echo "$tool is missing. See the top of $0." >&2; exit 1; }
  done
  work=$(mktemp -d)
  if unshare --net --uts --mount --pid --mount-proc --kill-child bash "$0" --inside "$work"; then
    rm -r "$work"
    exit
  fi
  echo "Failed. The runs and Slurm's logs are in $work" >&2
  exit 1
fi

work=$2
slurm=$work/slurm

start_slurm() {
  hostname localhost
  ip link set lo up
  ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, Slurm cannot resolve its host's name
  mkdir "$slurm"
  (umask 077 && head -c 1024 /dev/urandom >"$slurm/munge.key")
  cat >"$slurm/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
AuthInfo=socket=$slurm/munge.socket
SlurmUser=root
StateSaveLocation=$slurm/state
SlurmdSpoolDir=$slurm/spool
SlurmctldPidFile=$slurm/slurmctld.pid
SlurmdPidFile=$slurm/slurmd.pid
SlurmctldLogFile=$slurm/slurmctld.log
SlurmdLogFile=$slurm/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
MinJobAge=3600
SlurmdParameters=config_overrides
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=16000
PartitionName=test Nodes=localhost Default=YES MaxTime=INFINITE State=UP
CONF
  mount --bind "$slurm" /etc/slurm # Snakemake's plugin drops SLURM_CONF
  chmod a+x "$work"                # munged wants a socket that anyone can reach
  munged --key-file "$slurm/munge.key" --socket "$slurm/munge.socket" \
    --pid-file "$slurm/munged.pid" --log-file "$slurm/munged.log" --seed-file "$slurm/munge.seed"
  slurmctld
  slurmd
  srun --mem 10 --immediate=60 true
}

# Takes a name, and a config on standard input.
compare() {
  mkdir -p "$work/$1"/{local,slurm}
  tee "$work/$1/local/config.yaml" >"$work/$1/slurm/config.yaml"
  local before jobs files
  before=$(squeue --noheader --states COMPLETED | wc -l)
  cedtr run --dir "$work/$1/local" -- --cores 1 --quiet rules host >/dev/null
  cedtr run --dir "$work/$1/slurm" -- --profile slurm --retries 0 --quiet rules host \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5 >/dev/null
  jobs=$(($(squeue --noheader --states COMPLETED | wc -l) - before))
  files=$(find "$work/$1/slurm/results" -type f ! -name '*seconds*' | wc -l)
  diff --recursive --brief --exclude '*seconds*' "$work/$1"/{local,slurm}/results
  [ "$jobs" -gt 0 ]
  echo "$1: $jobs Slurm jobs made $files files, each the same as the local run's, byte for byte."
}

start_slurm

compare simulation <<CONFIG
simulation:
  correlations: [1]
  budgets: [26, 28]
  sizes: [500]
  censoring: [0.3]
  population: 100000
  methods:
    linear: { learner: ols, search: greedy, budget: thirds, data_sets: 20, batch: 10 }
    best: { learner: ols, search: best, budget: total, work_limit: 1e7, data_sets: 2 }
CONFIG

compare analysis <<CONFIG
data: { kind: synthetic, people: 2000 }
model: { max_clauses: 2 }
budgets: { s: [0, 1] }
evaluation: { resamples: 2, draws: 200 }
CONFIG

echo "What the jobs asked for:"
squeue --noheader --states all --format '%k: %C cores, %m, %l' | sed 's/_wildcards[^:]*//' | sort -u
