//! The `abi` hunt, with the real rustc.

use crate::support::*;

const HUNT: &str = "run generated --hunt abi --seed 1 --jobs 1";

#[test]
fn every_program_compiles_and_passes_its_own_test() {
    let desk = Desk::new();
    let report = desk.json(&format!("{HUNT} --cases 150 --compiler rustc"), 0);
    assert_eq!((report["cases"].as_u64(), report["model_gaps"].as_u64()), (Some(150), Some(0)), "{report}");
    assert!(kinds(&report).iter().all(|(kind, _)| *kind != "wrong-code"), "{report}");
}

#[test]
fn an_argument_that_is_changed_on_its_way_is_found() {
    let desk = Desk::new();
    let script = r"s/black_box(\([0-9]*\)\.1f64)/black_box(\1.1f32 as f64)/";
    desk.wrapper(
        "rounding",
        &format!("for file in *.rs; do [ -f $file ] && sed '{script}' $file > new && mv new $file; done"),
    );
    let report = desk.json(&format!("{HUNT} --cases 10 --compiler ./rounding"), 0);
    assert_eq!(signatures(&report), ["`passing f64` is miscompiled"]);
}

#[test]
fn a_rejection_that_only_a_build_shows_is_shrunk() {
    let desk = Desk::new();
    let rewrite = r#"[ -f main.rs ] && sed '/extern "C" fn callee/ s/^/#[missing] /' main.rs > new && mv new main.rs"#;
    desk.wrapper("late", &format!(r#"case "$*" in *metadata*) ;; *) {rewrite} ;; esac"#));
    let report = desk.json(&format!("{HUNT} --cases 30 --compiler ./late"), 0);
    assert_eq!(signatures(&report), [r#"`passing u8, extern "C"` is rejected"#]);
}
