#!/usr/bin/env bash
# Prints the table of validity and coverage in docs/model.md, for the given crates or the usual twelve. Needs jq.
# COUNT sets the programs for each crate, and LOANSHARK the binary.
set -euo pipefail

declare -r loanshark=${LOANSHARK:-loanshark}
declare -ri count=${COUNT:-2000}
(($#)) || set -- slab smallvec arrayvec indexmap bytes semver url bitvec hashbrown petgraph serde_json regex-syntax
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

echo '| crate | compile | safe inherent methods called | no panic | run to the end |'
echo '|---|---|---|---|---|'
for crate in "$@"; do
    rm -rf "$work/corpus" "$work/replay"
    "$loanshark" gen "$crate" --count "$count" --out "$work/corpus" --json >"$work/gen.json"
    "$loanshark" api "$crate" --json >"$work/api.json"
    # Status 1 only says that there are findings.
    "$loanshark" replay "$work/corpus" --compiler stable --run-timeout 200ms --out "$work/replay" --json \
        >"$work/replay.json" || (($? == 1))
    jq -rn --slurpfile gen "$work/gen.json" --slurpfile api "$work/api.json" --slurpfile replay "$work/replay.json" \
        --slurpfile index "$work/corpus/index.jsonl" '
        def percent($part; $whole): if $whole == 0 then "-" else "\(($part * 10000 / $whole | floor) / 100)%" end;
        ([$api[0].callables[] | select(.safe_inherent_method).path] | unique) as $methods
        | (($methods | length) - ($methods - [$index[].callables[]] | length)) as $called
        | $replay[0] as {$cases, $model_gaps, $counts}
        | "| \($gen[0].subject) | \(percent($cases - $model_gaps; $cases)) | \($called) of \($methods | length), "
        + "\(percent($called; $methods | length)) | \(percent($counts.ran - $counts.panicked; $counts.ran)) "
        + "| \(percent($counts.ran_to_end; $counts.ran)) |"'
done
