#!/usr/bin/env bash
# For cron: updates the toolchains, hunts with a history, and prints the morning's report. Exits 1 if there is a
# regression or a finding with no known report, and 2 if the run fails.
#   0 22 * * * /path/to/nightly.sh ~/loanshark-nights --time 8h
# The arguments after DIR go to `loanshark run`. A loanshark.toml in DIR applies.
set -euo pipefail

declare -r folder=${1:?usage: nightly.sh DIR [ARGUMENTS OF run]}
shift
export PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
mkdir -p "$folder"
cd "$folder"

# A new finding is a regression if the last night's nightly lacks it, so a copy of that outlives the update.
declare -a releases=()
if sysroot=$(rustc +nightly --print sysroot 2>/dev/null); then
    rm -rf releases/last-nightly
    mkdir -p releases/last-nightly
    cp -R "$sysroot/bin" "$sysroot/lib" releases/last-nightly
    [[ " $* " == *' --releases'* ]] || grep -qs '^releases *=' loanshark.toml || releases=(--releases releases)
fi
rustup update --no-self-update stable nightly >update.log 2>&1 || echo 'rustup could not update; using the toolchains as they are' >&2

declare -a history=()
[[ " $* " == *' --history'* ]] || grep -qs '^history *=' loanshark.toml || history=(--history history.db)
tonight=$(date +%Y-%m-%d-%H%M%S)
declare -i status=0
loanshark run "$@" "${history[@]}" "${releases[@]}" --fail-on-unreported --out "$tonight" 2>"$tonight.log" || status=$?
[[ ! -d $tonight ]] || ln -sfn "$tonight" latest
if ((status > 1)); then
    tail "$tonight.log" >&2
    exit 2
fi
exit "$status"
