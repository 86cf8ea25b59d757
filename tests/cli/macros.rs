//! The `macros` hunt against the real rustc.

use crate::support::*;

/// The newest release that is known to skip the width of a nested `format_args!`.
const KNOWN_TO_SKIP_WIDTHS: u32 = 95;

#[test]
fn the_model_agrees_with_rustc_but_for_a_skipped_argument() {
    let desk = Desk::new();
    let report = desk.json("run generated --hunt macros --seed 1 --cases 500 --jobs 1 --compiler rustc", 0);
    assert_eq!(report["model_gaps"], 0, "{report}");
    assert!(["valid", "twins"].iter().all(|class| report["counts"][class].as_u64() > Some(10)), "{report}");
    if rustc_minor() != KNOWN_TO_SKIP_WIDTHS {
        return left_out("rustc 1.95, to find a real miscompilation");
    }
    let signature = "`format_args! with a nested format_args! and a width with a side effect` is miscompiled";
    let position = signatures(&report).iter().position(|it| *it == signature).unwrap_or_else(|| panic!("{report}"));
    assert!(fails_when_run(&desk, &finding_file(&report, position, "reduced.rs"), 20));
}
