//! `--only-differences` and `--max-findings`.

use serde_json::json;

use crate::support::*;

#[test]
fn a_flag_that_changes_results_is_one_finding_that_needs_no_other_flag() {
    let desk = Desk::new();
    let sides = "--compiler rustc --compiler 'rustc -Zsaturating-float-casts=no' --only-differences";
    let cast = "std::hint::black_box(300.0f32) as u8";
    desk.write("casts/a.rs", format!("fn main() {{ println!(\"{{}}\", {cast}); }}"));
    desk.write("casts/b.rs", format!("fn f() -> u8 {{ {cast} }}\nfn main() {{ println!(\"{{}}\", f() / 2); }}"));
    let report = desk.json(&format!("check casts {sides} --reduce-time 0s"), 1);
    assert_eq!(
        (kinds(&report), signatures(&report)),
        (vec![("wrong-code", 2)], vec!["wrong output with -Zsaturating-float-casts=no"])
    );
    let finding = &report["findings"][0];
    assert_eq!(
        (&finding["affected"], &finding["clear"]),
        (&json!(["rustc -Zsaturating-float-casts=no"]), &json!(["rustc"]))
    );
    let reproducer = std::fs::read_to_string(finding_file(&report, 0, "reduced.rs")).unwrap();
    assert!(reproducer.contains("//@ compile-flags: -Zsaturating-float-casts=no\n"), "{reproducer}");
}

#[test]
fn what_both_sides_get_wrong_is_not_triaged() {
    let desk = Desk::new();
    desk.wrapper("flawed", &crashing_on("drop(b)", "planted"));
    let sides = "--compiler ./flawed --compiler './flawed -Zpolonius=next' --only-differences";
    let report = desk.json(&format!("run generated --hunt drops --cases 18 --check-only {sides}"), 0);
    assert!(report["counts"]["wrong_on_every_side"].as_u64() > Some(0), "{report}");
    assert_eq!((kinds(&report).len(), &report["shared_findings"]), (0, &json!(0)));
}

#[test]
fn a_run_stops_at_so_many_findings_and_resumes_with_the_next() {
    let desk = Desk::new();
    desk.wrapper("flawed", &format!("{}\n{}", crashing_on("drop(a)", "first"), crashing_on("drop(b)", "second")));
    let run = "run generated --hunt drops --cases 18 --check-only --compiler ./flawed --reduce-time 1s --jobs 1";
    assert_eq!(kinds(&desk.json(&format!("{run} --max-findings 1 --out night"), 0)).len(), 1);
    assert_eq!(kinds(&desk.json("resume night", 0)).len(), 2);
}
