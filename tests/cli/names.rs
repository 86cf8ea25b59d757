//! The `names` hunt, against the real rustc.

use crate::support::*;

#[test]
fn rustc_agrees_with_the_model_of_names() {
    let report =
        Desk::new().json("run generated --hunt names --seed 1 --cases 1000 --compiler rustc --reduce-time 1s", 0);
    assert!(report["model_gaps"].as_u64() <= Some(1), "{report}");
    for class in ["valid", "twins", "harmless"] {
        assert!(report["counts"][class].as_u64() > Some(10), "{report}");
    }
}
