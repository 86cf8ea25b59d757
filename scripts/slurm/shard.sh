#!/usr/bin/env bash
#SBATCH --job-name=loanshark
#SBATCH --requeue
#SBATCH --open-mode=append
# One shard. When Slurm requeues it, it goes on where it was.
set -euo pipefail

declare -r campaign=$1/shard-$SLURM_ARRAY_TASK_ID
declare -ri shards=$2 jobs=${SLURM_CPUS_PER_TASK:-1}
shift 2
declare -a limits=(--jobs "$jobs")
[[ ${SLURM_MEM_PER_NODE:-0} == 0 ]] || limits+=(--total-memory "${SLURM_MEM_PER_NODE}M")

if [[ -e $campaign/campaign.db ]]; then
    exec "${LOANSHARK:-loanshark}" resume "$campaign" "${limits[@]}"
fi
exec "${LOANSHARK:-loanshark}" run "$@" --shard "$SLURM_ARRAY_TASK_ID/$shards" "${limits[@]}" --out "$campaign"
