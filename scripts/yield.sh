#!/usr/bin/env bash
# The yield benchmark: hunts on eight old releases, stable and nightly, and lists the distinct defects. Needs jq.
# usage: yield.sh DIR [TIME [SEED [ARGUMENTS OF run]]]    DIR keeps the releases and the campaigns.
set -euo pipefail

declare -r folder=${1:?usage: yield.sh DIR [TIME [SEED [ARGUMENTS OF run]]]} time=${2:-1h} seed=${3:-$SRANDOM}
declare -ra versions=(1.64.0 1.69.0 1.70.0 1.77.0 1.80.0 1.83.0 1.88.0 1.92.0)
shift $(($# < 3 ? $# : 3))
here=$(dirname "$(realpath "$0")")
[[ -n ${LOANSHARK:-} ]] || cargo build --release --quiet --manifest-path "$here/../Cargo.toml"
declare -r loanshark=${LOANSHARK:-$here/../target/release/loanshark} campaign=$folder/campaign-$seed

"$here/releases.sh" "$folder/releases" "${versions[@]}"
newest=stable
declare -a compilers=(--compiler stable)
if rustup run nightly rustc -V >/dev/null 2>&1; then
    newest=nightly
    compilers+=(--compiler nightly)
fi
compilers+=(--compiler "$newest -Znext-solver=globally --emit=metadata")
for version in "${versions[@]}"; do
    compilers+=(--compiler "$folder/releases/$version/bin/rustc")
done
"$loanshark" run generated --time "$time" --seed "$seed" "${compilers[@]}" --out "$campaign" "$@" >/dev/null &
declare -r hunter=$!
trap 'kill "$hunter" 2>/dev/null || true' EXIT

# The harness's resident memory, once a minute.
memory=()
for ((tick = 1; ; tick++)); do
    sleep 1
    kilobytes=$(ps -o rss= -p "$hunter") || break
    ((tick % 60)) || memory+=($((kilobytes / 1024)))
done
wait "$hunter"
echo "MiB in use at each minute: ${memory[*]}"

# Findings with one upstream report are one defect. A change of verdict or behaviour may be intended, and is none.
jq -r '
    def is_grave: .kind == "accepts-invalid" or .kind == "wrong-code";
    def releases: .affected | map(sub(".*/releases/"; "") | sub("/bin/rustc"; "") | sub(" --emit.*"; "")) | sort | join(", ");
    ([.findings[] | select(.kind != "verdict" and .kind != "behaviour-change")]
        | group_by(.upstream // .id) | map(min_by(.seconds) + {affected: map(.affected[]) | unique})) as $defects
    | "\(.cases) cases in \(.seconds | round) s with seed \(.seeds[0]); \(.findings | length) findings",
      "\(.cpu_seconds | .children / (.harness + .children) * 1000 | round / 10)% of the CPU time was in compilers and programs",
      "\($defects | length) distinct defects, of which \($defects | map(select(is_grave)) | length) are soundness holes or wrong code",
      (.hunts | to_entries[] | .key as $hunt | ($defects | map(select(.hunt == $hunt)) | sort_by(.seconds)) as $own
        | "\n\($hunt): \(.value.cpu_seconds | round) CPU s; \($own | group_by(.kind) | map("\(length) \(.[0].kind)") | join(", "))",
          ($own[] | "  \(.seconds // 0 | round) s\t\(.kind)\t\(.signature)\t\(releases)\t\(.upstream // "")"))
' "$campaign/report.json"
