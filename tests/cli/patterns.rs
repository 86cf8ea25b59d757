//! The `patterns` hunt against the real rustc.

use crate::support::*;

#[test]
fn rustc_agrees_with_the_oracle_but_for_its_own_bugs() {
    let desk = Desk::new();
    let report = desk.json("run generated --hunt patterns --seed 1 --cases 1200 --compiler rustc", 0);
    assert!(report["cases"] == 1200 && report["model_gaps"] == 0, "{report}");
    assert!(["valid", "twins"].iter().all(|class| report["counts"][class].as_u64() > Some(40)), "{report}");
    let is_known = |name: &&str| name.contains("0.0, -0.0") || name.contains("range up to using matches!");
    assert!(signatures(&report).iter().all(is_known), "{report}");

    if rustc_minor() != 95 {
        return left_out("rustc 1.95");
    }
    let name = "`match on f32 with 0.0, -0.0` is miscompiled";
    let position = signatures(&report).iter().position(|it| *it == name).unwrap_or_else(|| panic!("{report}"));
    assert!(fails_when_run(&desk, &finding_file(&report, position, "reduced.rs"), 20));
}
