//! The `attributes` hunt, with the real rustc.

use crate::support::*;

const HUNT: &str = "run generated --hunt attributes --seed 1 --jobs 1 --check-only";

#[test]
fn a_compiler_that_fails_on_one_spelling_is_found() {
    let desk = Desk::new();
    let script = r"s/cfg_attr(all(), /&missing, /";
    desk.wrapper("picky", &format!("[ -f main.rs ] && sed '{script}' main.rs > new && mv new main.rs"));
    let report = desk.json(&format!("{HUNT} --cases 120 --compiler ./picky"), 0);
    assert!(signatures(&report).contains(&"`#[inline] in cfg_attr` is rejected in one spelling only"), "{report}");
    assert_eq!(report["model_gaps"], 0);
}
