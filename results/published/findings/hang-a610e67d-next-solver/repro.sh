#!/bin/sh
# Exits 1 if the finding shows, and 0 if not. Set RUSTC or RUSTUP_TOOLCHAIN to try another compiler.
cd "$(dirname "$0")" || exit 2
work=$(mktemp -d) || exit 2
trap 'rm -rf "$work"' EXIT
export RUSTC_ICE=0 RUSTC_BOOTSTRAP=1
[ -n "${RUSTC:-}${RUSTUP_TOOLCHAIN:-}" ] || export RUSTUP_TOOLCHAIN=nightly

build() {
    "${RUSTC:-rustc}" --edition=2021 -Awarnings "$@" reduced.rs -o "$work/main"
}

shows() {
    # shellcheck disable=SC3045
    (ulimit -t 10; ulimit -d 4194304; build -Cdebug-assertions=off -Coverflow-checks=on -Znext-solver=globally --emit=metadata)
    [ $? -gt 1 ]
}

if shows; then
    echo 'The finding shows.'
    exit 1
fi
echo 'The finding does not show.'
exit 0
