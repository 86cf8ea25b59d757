#!/usr/bin/env bash
# Submits a campaign as a job array of N shards, and a merge job that waits for them. Prints the two job ids.
# Each shard asks for CPUS cores, MEMORY megabytes and MINUTES minutes, which follow from --time unless they are set.
# DIR must be shared by the nodes. SBATCH_* variables, such as SBATCH_PARTITION, apply as usual.
set -euo pipefail

declare -r usage='usage: submit.sh DIR N [ARGUMENTS OF run]'
[[ ${2:-} =~ ^[1-9][0-9]*$ ]] || { echo "$usage" >&2; exit 2; }
declare -ri shards=$2
folder=$1
here=$(dirname "$(realpath "$0")")
shift 2

# The minutes in the value of --time, rounded up. Without one, a day. It reads all that loanshark does: seconds, or
# amounts with units, such as 1.5h or "1day 2hours". In the C locale, the decimal mark is a point.
hunting_minutes() {
    local previous='' time=1d word
    for word in "$@"; do
        [[ $previous == --time || $word == --time=* ]] && time=${word#--time=}
        previous=$word
    done
    TIME=${time//µ/u} LC_ALL=C awk '
        function unit(names, seconds,    list, at) {
            for (at = split(names, list, " "); at > 0; at--) seconds_in[list[at]] = seconds
        }
        BEGIN {
            unit("ns nsec nanos", 1e-9); unit("us usec", 1e-6); unit("ms msec millis", 1e-3)
            unit("s sec secs second seconds", 1); unit("m min mins minute minutes", 60)
            unit("h hr hrs hour hours", 3600); unit("d day days", 86400); unit("w wk wks week weeks", 604800)
            unit("M month months", 2630016); unit("y yr yrs year years", 31557600)
            rest = ENVIRON["TIME"]
            # Spaces may stand anywhere, and all but the plain ones are outside printable ASCII.
            gsub(/[^!-~]/, "", rest)
            if (rest ~ /^\+?[0-9]+$/) rest = (rest ~ /^\+/ ? substr(rest, 2) : rest) "s"
            do {
                if (!match(rest, /^[0-9]+(\.[0-9]+)?/)) exit 1
                amount = substr(rest, 1, RLENGTH); rest = substr(rest, RLENGTH + 1)
                if (!match(rest, /^[A-Za-z]+/) || !(substr(rest, 1, RLENGTH) in seconds_in)) exit 1
                seconds += amount * seconds_in[substr(rest, 1, RLENGTH)]; rest = substr(rest, RLENGTH + 1)
            } while (rest != "")
            if (seconds >= 366 * 86400 + 1) exit 1
            # Less than a microsecond is an error of rounding.
            printf "%d\n", (seconds + 60 - 1e-6) / 60
        }' || { echo "error: --time $time: give a time such as 90s, 30m or 8h, of at most 366 days" >&2; return 2; }
}

hunting=$(hunting_minutes "$@")
mkdir -p "$folder"
folder=$(realpath "$folder")

# Building the subjects and the last reductions come on top of the hunt.
declare -ri cpus=${CPUS:-1}
declare -ri minutes=${MINUTES:-$((hunting + 30))} memory=${MEMORY:-$((4096 + 1536 * cpus))}

array=$(sbatch --parsable --array="0-$((shards - 1))" --cpus-per-task="$cpus" --time="$minutes" --mem="${memory}M" \
    --output="$folder/shard-%a.log" "$here/shard.sh" "$folder" "$shards" "$@")
merge=$(sbatch --parsable --dependency="afterany:${array%%;*}" --time=30 --mem=2048M \
    --output="$folder/merge.log" "$here/merge.sh" "$folder" "$shards")
echo "${array%%;*} ${merge%%;*}"
