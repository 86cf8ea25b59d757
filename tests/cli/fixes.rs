//! The `fixes` hunt against the real rustc.

use std::process::Command;

use crate::support::*;

/// Its one lint suggests a `return` at the start of `main`, or of `work` once the program checks itself.
const PLANTED: &str = r#"
[ "$1" = -Whelp ] && { echo 'unused-mut warn'; exit; }
case "$*" in *-Dunused_mut*)
    name=main
    grep -q 'fn work()' main.rs && name=work
    for start in $(grep -bo "fn $name() {" main.rs | cut -d: -f1); do
        span='"file_name":"main.rs","byte_start":'$((start + 11))',"byte_end":'$((start + 11))',"is_primary":true'
        span=$span',"line_start":1,"line_end":1,"column_start":1,"column_end":1,"text":[]'
        span=$span',"suggested_replacement":" return;","suggestion_applicability":"MachineApplicable"'
        common='"message":"planted","level":"warning","rendered":"planted"'
        help='{'$common',"spans":[{'$span'}],"children":[]}'
        echo '{'$common',"code":{"code":"unused_mut"},"spans":[],"children":['"$help"']}' >&2
    done
esac"#;

const BRACES: &str = r#"//@ edition: 2024
//@ compile-flags: -Wunused_braces
fn main() {
    let cell = std::cell::RefCell::new(1);
    let add = |it: u8| *cell.borrow_mut() += it;
    add({ cell.borrow().clone() });
}
"#;

#[test]
fn a_fix_that_changes_the_output_is_one_finding_that_checks_itself() {
    let desk = Desk::new();
    desk.wrapper("planted", PLANTED);
    let line = "run generated --hunt fixes --seed 1 --cases 12 --reduce-time 1s --compiler ./planted";
    let report = desk.json(line, 0);
    assert_eq!(signatures(&report), ["the fix of `unused_mut` changes the output"]);
    assert!(report["findings"][0]["count"].as_u64() > Some(1) && report["counts"]["unconfirmed"].is_null());
    assert!(report["counts"]["valid_before_fixes"].as_u64() > Some(8), "{}", report["counts"]);

    let file = |name| desk.path(report["campaign"].as_str().unwrap()).join(finding_file(&report, 0, name));
    assert!(!fails_when_run(&desk, &file("reduced.rs"), usize::MAX));
    assert!(fails_when_run(&desk, &file("fixed.rs"), usize::MAX));
    let draft = std::fs::read_to_string(file("issue.md")).unwrap();
    assert!(draft.contains("rust-lang/rust/issues/new") && draft.contains("```diff"), "{draft}");
}

#[test]
fn a_real_fix_is_replayed_from_its_folder_and_cargo_fix_agrees() {
    if rustc_minor() != 95 {
        return left_out("rustc 1.95");
    }
    let desk = Desk::new();
    desk.write("alone/reduced.rs", BRACES);
    desk.write("alone/issue.md", "# wrong-fix: the fix of `unused_braces` changes the output\n");
    let report = desk.json("replay alone --compiler rustc", 1);
    assert_eq!(kinds(&report), [("wrong-fix", 1)]);

    let script = desk.path(report["campaign"].as_str().unwrap()).join(finding_file(&report, 0, "repro.sh"));
    let shown = Command::new("sh").arg(script).env("RUSTC", rustc()).output().unwrap();
    assert_eq!(shown.status.code(), Some(1), "{}{}", text(&shown.stdout), text(&shown.stderr));

    desk.write("alone/reduced.rs", BRACES.replace("2024", "2021").replace("cell.borrow().clone()", "1 + 1"));
    assert_eq!(kinds(&desk.json("replay alone --compiler rustc", 0)), []);
}
