#!/usr/bin/env bash
# Measures every figure in docs/performance.md, in about ten minutes. Needs jq and GNU time, and an idle machine.
set -euo pipefail
cd "$(dirname "$0")/.."

cargo build --release --quiet
declare -r loanshark=$PWD/target/release/loanshark
declare -ri seconds=${SECONDS_PER_RUN:-10} sample=100 cases=4000
rustc=$(rustup which --toolchain stable rustc)
cargo bench --quiet --bench explorer

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Runs loanshark, leaving its JSON in out.json and "seconds kilobytes" in usage.
measure() {
    rm -rf campaign
    command time -f '%e %M' -o usage "$loanshark" "$@" --json >out.json 2>log
}
show() {
    printf '%s: %s\n' "$1" "$(jq -r "def r: (. * 100 | round) / 100; $2" out.json)"
}

measure explore std --max-states 1000000
small=$(jq .seconds out.json)
measure explore std --max-states 10000000
show 'bytes a state at ten million' "$(cut -d' ' -f2 usage) * 1024 / .states | r"
show 'time a state, ten million against one' ".seconds / 10 / $small | r"

printf '[mix]\ntwins = 0\nspellings = 0\n' >valid.toml
"$loanshark" gen std --count "$sample" --seed 1 --out corpus >log
one_by_one() {
    # shellcheck disable=SC2016
    find corpus -name '*.rs' -print0 | command time -f %e -o usage xargs -0 -P "$(nproc)" -I{} \
        sh -c '"$0" --edition=2021 $2 -o "$1.out" "$1" && { [ -n "$2" ] || "$1.out" >"$1.log" 2>&1 || true; }' "$rustc" {} "$1"
    cat usage
}
slow=$(one_by_one --emit=metadata)
measure run std --config valid.toml --cases "$cases" --seed 1 --compiler stable --check-only --out campaign
show 'check only, against one rustc a program' ".cases / .seconds / ($sample / $slow) | r"
slow=$(one_by_one '')
measure run std --config valid.toml --cases "$cases" --seed 1 --compiler stable --out campaign
show 'build and run, against one rustc a program' ".cases / .seconds / ($sample / $slow) | r"
clean=$(jq .seconds out.json)

# A stand-in that crashes on about one case in a hundred, and names it as a query stack would.
cat >crashing <<WRAPPER
#!/bin/sh
found=\$(grep -ns -m1 'Parcel {.*v[0-9]' main.rs) || exec '$rustc' "\$@"
echo "error: internal compiler error: planted
 --> main.rs:\${found%%:*}:1" >&2
exit 101
WRAPPER
chmod +x crashing
measure run std --config valid.toml --cases "$cases" --seed 1 --compiler ./crashing --reduce-time 0s --out campaign
show 'throughput with crashes, against without' "\"\($clean / .seconds | r), with \(.findings[0].count / .cases * 100 | r)% crashing\""

measure run --time "${seconds}s" --seed 1 --out campaign
show 'short default run' '"\(.cases / .seconds | r) cases/s"'
measure run --time "$((10 * seconds))s" --seed 1 --out campaign
show 'default run ten times as long' '"\(.cases / .seconds | r) cases/s"'
show 'share of CPU in compilers and programs' '.cpu_seconds | .children / (.children + .harness) | r'
show 'share of the cores that is busy' "(.cpu_seconds | add) / .seconds / $(nproc) | r"
