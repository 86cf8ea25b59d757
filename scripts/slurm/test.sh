#!/usr/bin/env bash
# Runs four shards through a real one-node Slurm, requeues one halfway, and checks the merged report.
# Needs root, jq, iproute2 and Debian's slurm-wlm. The cluster lives in namespaces that have only a loopback device.
set -euo pipefail

if [[ ${1:-} != --inside ]]; then
    exec unshare --net --uts --pid --fork --kill-child --mount-proc "$0" --inside
fi
ip link set lo up
# Slurm resolves addresses with AI_ADDRCONFIG, for which 127.0.0.1 alone does not count as having IPv4.
ip address add 127.0.0.2/8 dev lo
hostname localhost
here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$work/munge.socket,cred_expire=5
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=sched_interval=1,batch_sched_delay=0
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/controller.pid
SlurmdPidFile=$work/node.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4 RealMemory=32000
PartitionName=all Nodes=localhost Default=YES State=UP
CONF
mungekey --create --keyfile=munge.key
munged --force --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --log-file="$work/munge.log" --seed-file="$work/munge.seed" 2>munge.err
slurmctld -D >controller.log 2>&1 &
slurmd -D >node.log 2>&1 &

await() {
    local -ri deadline=$((SECONDS + 300))
    while ((SECONDS < deadline)); do
        "$@" && return
        sleep 0.3
    done
    echo "waited in vain for: $*" >&2
    tail ./*.log night/*.log >&2
    exit 1
}
is_idle() { [[ $(sinfo --noheader --format=%T 2>/dev/null) == idle ]]; }
is_drained() { [[ -z $(squeue --noheader) ]]; }

await is_idle
read -r array _ < <("$here/submit.sh" night 4 std --cases 1500 --check-only --compiler stable)
await test -e night/shard-1/campaign.db
scontrol requeue "${array}_1"
await is_drained

(($(grep -c 'hunting in' night/shard-1.log) == 2)) || { echo 'shard 1 did not run twice' >&2; cat night/shard-1.log >&2; exit 1; }
jq -e '.cases == 6000 and .missing_shards == []' night/merged/report.json
echo 'four shards, one of them requeued, merged into one report'
