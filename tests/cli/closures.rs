//! The `closures` hunt against the real rustc.

use crate::support::*;

#[test]
fn rustc_runs_the_bodies_as_predicted_and_rejects_a_valid_async_closure() {
    let desk = Desk::new();
    let report = desk.json("run generated --hunt closures --seed 2 --cases 256 --compiler rustc --reduce-time 1s", 0);
    assert!(report["model_gaps"] == 0 && report["counts"]["ran"].as_u64() > Some(150), "{report}");
    assert!(report["counts"]["twins_rejected_as_predicted"].as_u64() > Some(20), "{report}");
    assert!(kinds(&report).iter().all(|(kind, _)| ["rejects-valid", "crash"].contains(kind)), "{report}");
    if rustc_minor() != 95 {
        return left_out("rustc 1.95");
    }
    assert!(signatures(&report).iter().any(|name| name.starts_with("`async closure, whose body")), "{report}");
}
