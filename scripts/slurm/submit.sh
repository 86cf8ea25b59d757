#!/usr/bin/env bash
# Submits a campaign as a job array of N shards, and a merge job that waits for them. Prints the two job ids.
# Each shard asks for CPUS cores, MEMORY megabytes and MINUTES minutes, which follow from --time unless they are set.
# DIR must be shared by the nodes. SBATCH_* variables, such as SBATCH_PARTITION, apply as usual.
set -euo pipefail

declare -r usage='usage: submit.sh DIR N [ARGUMENTS OF run]'
[[ ${2:-} =~ ^[1-9][0-9]*$ ]] || { echo "$usage" >&2; exit 2; }
declare -ri shards=$2
mkdir -p "$1"
folder=$(realpath "$1")
here=$(dirname "$(realpath "$0")")
shift 2

# The minutes in the value of --time, rounded up. Without one, a day.
hunting_minutes() {
    local -rA seconds_in=([s]=1 [m]=60 [h]=3600 [d]=86400 [w]=604800)
    local previous='' time=1d word
    local -i seconds=0
    for word in "$@"; do
        [[ $previous == --time || $word == --time=* ]] && time=${word#--time=}
        previous=$word
    done
    while [[ $time =~ ^\ *([0-9]+)\ *([smhdw]?)[a-z]*(.*)$ ]]; do
        seconds+=$((10#${BASH_REMATCH[1]} * ${seconds_in[${BASH_REMATCH[2]:-s}]}))
        time=${BASH_REMATCH[3]}
    done
    echo $(((seconds + 59) / 60))
}

# Building the subjects and the last reductions come on top of the hunt.
declare -ri cpus=${CPUS:-1}
declare -ri minutes=${MINUTES:-$(($(hunting_minutes "$@") + 30))} memory=${MEMORY:-$((4096 + 1536 * cpus))}

array=$(sbatch --parsable --array="0-$((shards - 1))" --cpus-per-task="$cpus" --time="$minutes" --mem="${memory}M" \
    --output="$folder/shard-%a.log" "$here/shard.sh" "$folder" "$shards" "$@")
merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" --time=30 --mem=2048M \
    --output="$folder/merge.log" "$here/merge.sh" "$folder" "$shards")
echo "${array%%;*} ${merge%%;*}"
