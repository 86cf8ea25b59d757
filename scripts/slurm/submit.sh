#!/usr/bin/env bash
# Submits a campaign as a job array of N shards, and a merge job that waits for them. Prints the two job ids.
# DIR must be shared by the nodes. SBATCH_* variables, such as SBATCH_PARTITION, apply as usual.
set -euo pipefail

declare -r usage='usage: submit.sh DIR N [ARGUMENTS OF run]'
[[ ${2:-} =~ ^[1-9][0-9]*$ ]] || { echo "$usage" >&2; exit 2; }
declare -ri shards=$2
mkdir -p "$1"
folder=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
shift 2

array=$(sbatch --parsable --array="0-$((shards - 1))" --cpus-per-task="${CPUS:-1}" --output="$folder/shard-%a.log" \
    "$here/shard.sh" "$folder" "$shards" "$@")
merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" --output="$folder/merge.log" "$here/merge.sh" "$folder" "$shards")
echo "${array%%;*} ${merge%%;*}"
