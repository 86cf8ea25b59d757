//! The hunt for holes in the type system.

use crate::support::*;

const HUNT: &str = "run generated --hunt signatures";
const STRICT: &str = "[ -f main.rs ] && sed 's/T: std::fmt::Display/T: Iterator/' main.rs > new && mv new main.rs";

#[test]
fn finds_and_proves_the_holes_of_the_real_compiler() {
    if rustc_minor() > 97 {
        return left_out("a default rustc up to 1.97, which is known to have these holes");
    }
    let desk = Desk::new();
    let report = desk.json(&format!("{HUNT} --cases 2500 --seed 1 --compiler rustc --reduce-time 0s"), 0);
    for cause in ["static type by projection outlives, closure result", "other type by blanket impl, trait object"] {
        assert!(signatures(&report).contains(&format!("`{cause}` is accepted").as_str()), "{report}");
    }
    for (index, finding) in report["findings"].as_array().unwrap().iter().enumerate() {
        let is_hole = finding["kind"] == "accepts-invalid";
        assert!(!is_hole || fails_when_run(&desk, &finding_file(&report, index, "reduced.rs"), 30), "{finding}");
    }
    let count = |name: &str| report["counts"][name].as_u64().unwrap_or(0);
    assert!(count("siblings") > 1000 && count("siblings_rejected") < 50 && count("ran") > 50, "{report}");
    assert_eq!(report["model_gaps"], count("siblings_rejected"));
}

#[test]
fn a_sibling_that_one_compiler_rejects_is_its_fault() {
    let desk = Desk::new();
    desk.wrapper("strict", STRICT);
    let report = desk.json(&format!("{HUNT} --seed 1 --cases 60 --compiler rustc --compiler ./strict --check-only"), 0);
    let verdict = report["findings"].as_array().unwrap().iter().find(|it| it["kind"] == "verdict");
    assert_eq!(verdict.map(|it| &it["affected"]), Some(&serde_json::json!(["./strict"])), "{report}");
}

#[test]
fn a_sibling_that_only_an_older_release_or_both_by_a_lint_reject_is_no_finding() {
    let desk = Desk::new();
    desk.wrapper("strict", STRICT);
    desk.wrapper("old", &format!("{}\n{STRICT}", posing_as(90)));
    desk.wrapper("linting", "grep -qs Display main.rs && set -- -Dmissing_docs \"$@\"");
    for (compilers, is_linted) in [("rustc --compiler ./old", false), ("./linting --compiler ./strict", true)] {
        let report = desk.json(&format!("{HUNT} --seed 1 --cases 60 --compiler {compilers} --check-only"), 0);
        assert!(report["findings"].as_array().unwrap().iter().all(|it| it["kind"] != "verdict"), "{report}");
        assert_eq!(report["counts"]["rejected_by_a_lint"].as_u64() > Some(0), is_linted, "{report}");
    }
}

#[test]
fn mutants_of_a_disputed_sibling_are_named_by_its_route() {
    let desk = Desk::new();
    desk.wrapper(
        "strict",
        "[ -f main.rs ] && sed 's/^fn seal</fn seal<Lost: Missing, /' main.rs > new && mv new main.rs",
    );
    let compilers = "--compiler rustc --compiler ./strict --check-only --reduce-time 0s";
    let report = desk.json(&format!("run generated --hunt probes --seed 1 --cases 200 {compilers}"), 0);
    let findings = report["findings"].as_array().unwrap();
    let commonest = findings.iter().max_by_key(|it| it["count"].as_u64()).unwrap();
    let signature = commonest["signature"].as_str().unwrap();
    assert!(signature.starts_with('`') && signature.contains("` is rejected by "), "{report}");
    assert!(commonest["count"].as_u64() > Some(2), "{report}");
}

#[test]
fn unstable_features_are_those_that_the_nightly_calls_complete() {
    let desk = Desk::new();
    let log = format!("echo \"$*\" >> '{}'", desk.path("calls").display());
    let as_nightly = "[ \"$1\" = -vV ] && { \"$rustc\" -vV | sed 's/^release: .*/&-nightly/'; exit; }";
    desk.wrapper("nightly", &format!("{as_nightly}\n{log}\nexport RUSTC_BOOTSTRAP=1"));
    let run = "run generated --hunt probes --cases 40 --seed 1 --compiler ./nightly --check-only --reduce-time 0s";
    desk.json(run, 0);
    assert!(!desk.read("calls").contains("feature("));
    desk.json(&format!("{run} --unstable-features"), 0);
    let calls = desk.read("calls");
    assert!(calls.contains("-Zcrate-attr=feature(") && !calls.contains("feature(generic_const_exprs)"), "{calls}");
}
