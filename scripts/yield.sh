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
"$loanshark" run generated --time "$time" --seed "$seed" "${compilers[@]}" --out "$campaign" "$@" >/dev/null

# Findings with one upstream report are one defect. A change of verdict or behaviour may be intended, and is none.
jq -r '
    def is_grave: .kind == "accepts-invalid" or .kind == "wrong-code";
    ([.findings[] | select(.kind != "verdict" and .kind != "behaviour-change")]
        | group_by(.upstream // .id) | map(min_by(.seconds))) as $defects
    | "\(.cases) cases in \(.seconds | round) s with seed \(.seeds[0]); \(.findings | length) findings",
      "\($defects | length) distinct defects, of which \($defects | map(select(is_grave)) | length) are soundness holes or wrong code",
      (.hunts | to_entries[] | .key as $hunt | ($defects | map(select(.hunt == $hunt)) | sort_by(.seconds)) as $own
        | "\n\($hunt): \(.value.cpu_seconds | round) CPU s; \($own | group_by(.kind) | map("\(length) \(.[0].kind)") | join(", "))",
          ($own[] | "  \(.seconds // 0 | round) s\t\(.kind)\t\(.first_bad // "?") to before \(.first_fixed // "any fix")\t\(.signature)\t\(.upstream // "")"))
' "$campaign/report.json"
