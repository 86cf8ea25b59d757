#!/usr/bin/env bash
# Unpacks Debian 12's builds of older Rust releases into DIR, as DIR/rustc-1.63 and DIR/rustc-1.85.
# Nothing is installed. Run `apt-get update` first. Tests find them through LOANSHARK_OLD_COMPILERS=DIR.
set -euo pipefail

declare -r folder=${1:?usage: old-compilers.sh DIR}
declare -rA package_of=([1.63]=rustc [1.85]=rustc-web)
mkdir -p "$folder"
cd "$folder"

# The first package that matches a pattern among those that a package depends on.
dependency() {
    apt-cache show "$1" | sed -n 's/^Depends: //p' | tr ',|' '\n' | awk '{ print $1 }' | grep -m1 -E "$2"
}

for release in "${!package_of[@]}"; do
    [[ -x rustc-$release ]] && continue
    compiler=${package_of[$release]}
    version=$(apt-cache show "$compiler" | sed -n "s/^Version: \(${release/./\\.}\..*\)/\1/p" | sed -n 1p)
    : "${version:?Debian offers no $compiler $release}"
    headers=$(dependency "$compiler=$version" '^libstd-rust.*-dev$')=$version
    runtime=$(dependency "$headers" '^libstd-rust')=$version
    llvm=$(dependency "$runtime" '^libllvm')
    mkdir -p "$release"
    (
        cd "$release"
        apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$compiler=$version" "$headers" "$runtime" "$llvm" "$(dependency "$llvm" '^libz3')"
        find . -maxdepth 1 -name '*.deb' -exec dpkg-deb --extract {} . \; -delete
    )
    printf '#!/usr/bin/env bash\nexport LD_LIBRARY_PATH=%q\nexec %q --sysroot %q "$@"\n' \
        "$PWD/$release/usr/lib:$PWD/$release/usr/lib/$(uname -m)-linux-gnu" "$PWD/$release/usr/bin/rustc" "$PWD/$release/usr" >"rustc-$release"
    chmod +x "rustc-$release"
    "./rustc-$release" --version
done
