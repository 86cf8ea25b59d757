#!/bin/sh
# The rustc in $REAL_RUSTC, after the statement in $PLANT is added to one case in a hundred. For benchmark.sh.
# A type error then makes the real compiler crash, at the point where it finds it.
set -eu
if [ -f main.rs ]; then
    awk '
        /^(pub fn case_[0-9]+|fn main)\(\) \{$/ { inside = 1; size = 0; print; next }
        inside && $0 == "}" { inside = 0; if (size % 100 == 7) print ENVIRON["PLANT"] }
        { size += length($0); print }
    ' main.rs >planted.rs
    mv planted.rs main.rs
fi
RUSTC_BOOTSTRAP=1 exec "$REAL_RUSTC" -Ztreat-err-as-bug "$@"
