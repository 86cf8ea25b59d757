#!/usr/bin/env bash
# For cron: updates the toolchains, hunts, and reports against the night before. Exits 1 if anything is new.
#   0 22 * * * /path/to/nightly.sh ~/loanshark-nights --time 8h
# The arguments after DIR go to `loanshark run`. A loanshark.toml in DIR applies.
set -euo pipefail

declare -r folder=${1:?usage: nightly.sh DIR [ARGUMENTS OF run]}
shift
export PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
mkdir -p "$folder"
cd "$folder"

rustup update --no-self-update stable nightly >update.log 2>&1 || echo 'rustup could not update; using the toolchains as they are' >&2
tonight=$(date +%Y-%m-%d-%H%M%S)
loanshark run "$@" --out "$tonight" >"$tonight.log" 2>&1 || {
    tail "$tonight.log" >&2
    exit 2
}
declare -a against=()
[[ -e latest ]] && against=(--against "$(readlink latest)")
ln -sfn "$tonight" latest
loanshark report "$tonight" "${against[@]}" --fail-on-new
