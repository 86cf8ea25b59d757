#!/usr/bin/env bash
# Puts releases of rustc side by side, as DIR/VERSION/bin/rustc: from rustup, or else from conda-forge with micromamba.
# That is the form which `--releases DIR` and the tests (LOANSHARK_RELEASES=DIR) take. Each needs about 500 MB.
set -euo pipefail

(($# >= 2)) || { echo 'usage: releases.sh DIR VERSION...' >&2; exit 2; }
mkdir -p "$1"
folder=$(realpath "$1")
shift
host=$(rustc -vV | sed -n 's/^host: //p')

from_rustup() {
    local -r home=$folder/.rustup
    mkdir -p "$home"
    RUSTUP_HOME=$home timeout 600 rustup toolchain install --no-self-update --profile minimal "$1" >/dev/null 2>&1 &&
        mv "$home/toolchains/$1-$host" "$folder/$1"
}

from_conda_forge() {
    command -v micromamba >/dev/null &&
        micromamba create --quiet --yes --no-deps --override-channels --channel conda-forge --prefix "$folder/$1" \
            "rust=$1" "rust-std-$host=$1" >/dev/null &&
        rm -rf "${folder:?}/$1/share/doc"
}

for version in "$@"; do
    [[ $version =~ ^1\.[0-9]+\.[0-9]+$ ]] || { echo "$version is no version such as 1.80.0" >&2; exit 2; }
    [[ -x $folder/$version/bin/rustc ]] || from_rustup "$version" || from_conda_forge "$version" || {
        echo "neither rustup nor micromamba could fetch Rust $version" >&2
        exit 1
    }
done
