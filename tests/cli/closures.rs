//! The `closures` hunt against the real rustc.

use crate::support::*;

#[test]
fn rustc_treats_the_wrapped_bodies_as_predicted() {
    let desk = Desk::new();
    let report = desk.json("run generated --hunt closures --seed 2 --cases 500 --compiler rustc --reduce-time 1s", 0);
    assert!(report["model_gaps"] == 0 && report["counts"]["ran"].as_u64() > Some(300), "{report}");
    assert!(report["counts"]["twins_rejected_as_predicted"].as_u64() > Some(50), "{report}");
    assert!(kinds(&report).iter().all(|(kind, _)| ["rejects-valid", "crash"].contains(kind)), "{report}");
}

#[test]
fn a_compiler_that_takes_a_body_only_when_it_is_bare_contradicts_itself() {
    let desk = Desk::new();
    desk.wrapper("picky", "[ -f main.rs ] && sed 's/= as_fn_mut(/= missing(/' main.rs > new && mv new main.rs");
    let run = "run generated --hunt closures --seed 2 --cases 100 --compiler ./picky --check-only --reduce-time 1s";
    let report = desk.json(run, 0);
    assert!(signatures(&report).contains(&"`closure as FnMut, whose body reads` is rejected"), "{report}");
}
