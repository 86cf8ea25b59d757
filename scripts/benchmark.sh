#!/usr/bin/env bash
# Measures the figures of docs/performance.md, in about half an hour. Needs jq, GNU time and an idle machine.
# usage: benchmark.sh [explorer] [regrowth] [batches] [small] [crashes] [two_jobs] [stand_in] [corpus]    (all by default)
#        BASELINE=OTHER_BINARY [SEEDS="1 2 3"] benchmark.sh baseline
#        REVISION=OTHER_COMMIT benchmark.sh first_build
set -euo pipefail
cd "$(dirname "$0")/.."

declare -r root=$PWD
declare -ri sample=100 cases=4000
[[ -n ${LOANSHARK:-} ]] || cargo build --release --quiet
declare -r loanshark=${LOANSHARK:-$root/target/release/loanshark}
REAL_RUSTC=$(rustup which --toolchain stable rustc)
export REAL_RUSTC

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
printf '[mix]\ntwins = 0\nspellings = 0\n' >valid.toml

# Runs loanshark, and leaves its JSON in out.json.
measure() {
    rm -rf campaign
    command time -f %M -o kilobytes "$loanshark" "$@" --json >out.json 2>log || { cat log >&2; exit 1; }
}

# Prints a label and a jq expression over out.json, in which `r` rounds.
show() {
    printf '%s: %s\n' "$1" "$(jq -r "def r: (. * 100 | round) / 100; $2" out.json)"
}

valid_cases() {
    measure run std --config valid.toml --cases "$cases" --seed 1 --out campaign "$@"
}

explorer() {
    (cd "$root" && cargo bench --quiet --bench explorer)
    local small alone
    measure explore std --max-states 1000000 --jobs 2
    small=$(jq .seconds out.json)
    measure explore std --max-states 10000000 --jobs 1
    alone=$(jq .seconds out.json)
    measure explore std --max-states 10000000 --jobs 2
    show 'two threads against one at ten million' "$alone / .seconds | r"
    show 'states a second at ten million' '.states / .seconds | round'
    show 'bytes a state at ten million' "$(<kilobytes) * 1024 / .states | r"
    show 'time a state, ten million against one' ".seconds / 10 / $small | r"
    measure explore std --max-states 1000000000 --max-memory 200M
    show 'at a limit of 200 MiB' "\"\(.states) states in $(($(<kilobytes) / 1024)) MiB, complete: \(.complete)\""
}

# A shard that starts past the end of a graph needs all of it, which is the most that a resumed run can.
regrowth() {
    local hunt
    for hunt in borrows signatures; do
        measure run generated --hunt "$hunt" --shard 999999/1000000 --cases 1 --compiler stable --check-only --out campaign
        show "growing the whole graph of $hunt" "\"\(.seconds | r) s, \(.cpu_seconds.harness | r) CPU s, $(($(<kilobytes) / 1024)) MiB\""
    done
}

# Cases for each CPU second with the default compilers, against another build of loanshark. The two take turns.
baseline() {
    local hunt seed binary
    for hunt in "borrows $((3 * cases))" "signatures $((cases / 2))" "values $cases"; do
        for seed in ${SEEDS:-1 2 3}; do
            for binary in "$BASELINE" "$loanshark"; do
                rm -rf campaign
                "$binary" run generated --hunt "${hunt% *}" --cases "${hunt#* }" --seed "$seed" --reduce-time 0s \
                    --out campaign --json 2>log | jq '{cases, cpu: (.cpu_seconds | .harness + .children), found: .findings | length}'
            done
        done | jq -s 'def side(first): [.[range(first; length; 2)]] | {rate: ((map(.cases) | add) / (map(.cpu) | add)), found: map(.found) | add};
            {theirs: side(0), ours: side(1)}' >out.json
        show "${hunt% *} against the baseline" \
            '"\(.ours.rate / .theirs.rate | r)x, \(.ours.rate | round) cases for each CPU second, \(.ours.found) findings against \(.theirs.found)"'
    done
}

# The CPU time of a release build from nothing, against that of another commit. The two are built at once.
first_build() {
    local side
    for side in "theirs $REVISION" 'ours HEAD'; do
        mkdir "${side% *}"
        git -C "$root" archive "${side#* }" | tar -x -C "${side% *}"
        (cd "${side% *}" && command time -f '[%U, %S]' -o cpu.json cargo build --release --locked --quiet) &
    done
    wait
    jq -s '{theirs: .[0] | add, ours: .[1] | add}' theirs/cpu.json ours/cpu.json >out.json
    show 'the first build against the other commit' '"\(.ours / .theirs | r)x, \(.ours | round) CPU s against \(.theirs | round)"'
}

# Prints the seconds that all cores take over the corpus, with one rustc for each program.
one_by_one() {
    # shellcheck disable=SC2016
    find corpus -name '*.rs' -print0 | command time -f %e -o elapsed xargs -0 -P "$(nproc)" -I{} \
        sh -c '"$0" --edition=2021 $2 -o "$1.out" "$1" 2>"$1.log" && [ -z "$2" ] && "$1.out" >"$1.log" 2>&1; true' \
        "$REAL_RUSTC" {} "$1"
    cat elapsed
}

batches() {
    local slow
    rm -rf corpus
    "$loanshark" gen std --count "$sample" --seed 1 --out corpus >log
    slow=$(one_by_one --emit=metadata)
    valid_cases --compiler stable --check-only
    show 'check only, against one rustc a program' "\"\(.cases / .seconds / ($sample / $slow) | r)x, \(.cases / .seconds | round) cases/s\""
    slow=$(one_by_one '')
    valid_cases --compiler stable
    show 'build and run, against one rustc a program' "\"\(.cases / .seconds / ($sample / $slow) | r)x, \(.cases / .seconds | round) cases/s\""
}

small() {
    local slow
    local -ri small_cases=$((25 * cases))
    rm -rf corpus
    "$loanshark" gen generated --hunt borrows --count $((4 * sample)) --seed 1 --out corpus >log
    slow=$(one_by_one --emit=metadata)
    measure run generated --hunt borrows --cases "$small_cases" --seed 1 --compiler stable --check-only --out campaign
    # This side is short, so a slow moment of the machine would flatter the ratio.
    slow=$(jq -n "[$slow, $(one_by_one --emit=metadata)] | min")
    show 'small cases, against one rustc a program' "\"\(.cases / .seconds / (4 * $sample / $slow) | r)x, \(.cases / .seconds | round) cases/s\""
}

crashes() {
    local clean
    local -ra planted=(--compiler "$root/scripts/planted-rustc.sh" --reduce-time 0s)
    PLANT='' valid_cases "${planted[@]}"
    clean=$(jq .seconds out.json)
    PLANT='let () = 1;' valid_cases "${planted[@]}"
    show 'throughput when the compiler crashes' "\"\($clean / .seconds | r)x, on \([.findings[].count] | add) of \(.cases) cases\""
    PLANT='std::process::abort();' valid_cases "${planted[@]}"
    show 'throughput when those programs abort' "\"\($clean / .seconds | r)x\""
}

two_jobs() {
    local alone
    measure run generated --cases "$cases" --seed 1 --jobs 1 --out campaign
    alone=$(jq .seconds out.json)
    measure run generated --cases "$cases" --seed 1 --jobs 2 --out campaign
    show 'two jobs against one' "\"\($alone / .seconds | r)x, with \((.cpu_seconds | .harness + .children) / .seconds | r) cores busy\""
    show 'share of CPU in compilers and programs' '"\(.cpu_seconds | .children / (.harness + .children) * 100 | r)%"'
}

# What the compilers' work took when it was real, over the time of the same campaign when it is only repeated.
stand_in() {
    local toolchain hunt real
    for toolchain in stable nightly; do
        cp "$root/scripts/stand-in-rustc.sh" "$toolchain"
        ln -s "$(rustup which --toolchain "$toolchain" rustc 2>/dev/null || echo "$REAL_RUSTC")" "$toolchain.real"
        mkdir "$toolchain.records"
    done
    local -ra compilers=(--compiler={./stable,./nightly}' '{-Cdebuginfo=2,-Copt-level=3} --compiler='./nightly -Zmir-opt-level=4'
        --compiler='./nightly --emit=metadata '{-Zpolonius=next,-Znext-solver=globally})
    for hunt in "borrows $((3 * cases))" "values $cases" "signatures $cases" "calls $((cases / 4))"; do
        local -a run=(run generated --hunt "${hunt% *}" --cases "${hunt#* }" --seed 1 --reduce-time 0s "${compilers[@]}" --out campaign)
        measure "${run[@]}"
        real=$(jq .cpu_seconds.children out.json)
        # Batches are sized by their cost, so a second run has some that the first had not.
        measure "${run[@]}"
        measure "${run[@]}"
        show "compilers kept busy by ${hunt% *}" "\"\($real / .seconds | round), and \($real / .cpu_seconds.harness | round) for each core of the harness alone\""
    done
}

corpus() {
    local subject
    for subject in std generated; do
        "$loanshark" gen "$subject" --count 1000 --jobs 1 --out "$subject-1" >log
        "$loanshark" gen "$subject" --count 1000 --jobs 8 --out "$subject-8" >log
        diff -r "$subject-1" "$subject-8"
    done
    echo 'corpora from one job and from eight: identical'
}

(($#)) || set -- explorer regrowth batches small crashes two_jobs stand_in corpus
for part in "$@"; do
    case $part in
        explorer | regrowth | baseline | first_build | batches | small | crashes | two_jobs | stand_in | corpus) "$part" ;;
        *) echo "benchmark.sh has no part named $part" >&2; exit 2 ;;
    esac
done
