#!/bin/sh
# Exits 1 if the finding shows, and 0 if not. Set RUSTC or RUSTUP_TOOLCHAIN to try another compiler.
cd "$(dirname "$0")" || exit 2
work=$(mktemp -d) || exit 2
trap 'rm -rf "$work"' EXIT
export RUSTC_ICE=0
[ -n "${RUSTC:-}${RUSTUP_TOOLCHAIN:-}" ] || export RUSTUP_TOOLCHAIN=1.77.0

build() {
    "${RUSTC:-rustc}" --edition=2021 -Awarnings "$@" reduced.rs -o "$work/main"
}

shows() {
    build  || return 1
    ! (cd "$work" && ./main)
}

if shows; then
    echo 'The finding shows.'
    exit 1
fi
echo 'The finding does not show.'
exit 0
