#!/usr/bin/env bash
#SBATCH --job-name=loanshark-merge
#SBATCH --requeue
# Merges the shards. One that is missing or damaged is named, and the others are merged all the same.
set -euo pipefail

declare -a campaigns=()
for ((shard = 0; shard < $2; shard++)); do
    campaigns+=("$1/shard-$shard")
done
exec "${LOANSHARK:-loanshark}" merge "${campaigns[@]}" --out "$1/merged" ${HISTORY:+--history "$HISTORY"}
