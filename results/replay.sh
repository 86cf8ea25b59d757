#!/usr/bin/env bash
# Says which of the published defects still show. Exits 1 if any does.
# usage: replay.sh [FOLDER...]    (all by default)
# Each is tried on the toolchain that defects.tsv names, from rustup or from the folder $LOANSHARK_RELEASES.
# Set RUSTC to try them all on one compiler.
set -uo pipefail
published=$(cd "$(dirname "$0")/published" && pwd) || exit 2
[[ ${RUSTC:-} != */* ]] || RUSTC=$(realpath --no-symlinks "$RUSTC") || exit 2
[[ -z ${LOANSHARK_RELEASES:-} ]] || LOANSHARK_RELEASES=$(realpath "$LOANSHARK_RELEASES") || exit 2
work=$(mktemp -d) || exit 2
trap 'rm -rf "$work"' EXIT
cd "$work" || exit 2
# Some defects need a -Z flag or a feature gate on a stable release.
export RUSTC_ICE=0 RUSTC_BOOTSTRAP=1 RUSTUP_AUTO_INSTALL=0
ulimit -c 0

declare rustc
declare -a flags

find_rustc() {
    local -r toolchain=$1
    if [[ -n ${RUSTC:-} ]]; then
        command -v "$RUSTC"
    elif [[ -x ${LOANSHARK_RELEASES:-/nonexistent}/$toolchain/bin/rustc ]]; then
        echo "$LOANSHARK_RELEASES/$toolchain/bin/rustc"
    else
        rustup which --toolchain "$toolchain" rustc 2>/dev/null
    fi
}

# Allows 10 CPU seconds and 4 GiB. The shell's own word on a killed child goes to the log too.
limited() {
    (ulimit -t 10 -d 4194304 && "$@"; exit) </dev/null 2>>log
}

build() {
    limited "$rustc" "${flags[@]}" -Awarnings reduced.rs -o main
}

# The first flag is the edition, and the second turns on the one lint whose suggestion is to be applied.
apply_fix() {
    local -a fix=(fix)
    [[ ${flags[1]} != *clippy::* ]] || fix=(clippy --fix)
    printf '%s\n' '[package]' 'name = "reduced"' "edition = \"${flags[0]#--edition=}\"" \
        '[[bin]]' 'name = "reduced"' 'path = "reduced.rs"' '[workspace]' >Cargo.toml
    rm -rf target
    PATH=${rustc%/*}:$PATH RUSTC=$rustc RUSTFLAGS="-Awarnings ${flags[1]}" \
        limited cargo "${fix[@]}" --offline --allow-no-vcs --allow-dirty --broken-code
}

shows() {
    local -r symptom=$1
    case $symptom in
        run-fails) build && ! limited ./main >>log ;;
        accepts) build ;;
        rejects) build; (($? == 1)) ;;
        crashes) build; (($? > 1)) || grep -q 'internal compiler error' log ;;
        hangs) build; (($? > 1)) ;;
        # The program asserts its own output, so it passes before the fix and fails after it.
        fix-changes-output) build && limited ./main && { apply_fix; build; } && ! limited ./main ;;
        fix-breaks-build) build && { apply_fix; ! build; } ;;
    esac
}

for folder in "$@"; do
    [[ -d $published/findings/$folder ]] || { echo "no published defect is named $folder" >&2; exit 2; }
done

declare -i status=0
while IFS=$'\t' read -r folder symptom toolchain words; do
    (($# == 0)) || [[ " $* " == *" $folder "* ]] || continue
    read -ra flags <<<"$words"
    cp "$published/findings/$folder/reduced.rs" . && : >log
    if ! rustc=$(find_rustc "$toolchain"); then
        echo "left out       $folder needs $toolchain"
    elif shows "$symptom"; then
        echo "shows          $folder"
        status=1
    else
        echo "does not show  $folder"
    fi
done < <(tail -n +2 "$published/defects.tsv")
exit "$status"
