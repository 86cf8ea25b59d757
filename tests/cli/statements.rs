//! What a finding says is true, and its program proves it.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

const CRASH: &str = "{ echo 'error: internal compiler error: planted' >&2; exit 101; }";

/// The lines of a wrapper that edit the source.
fn editing(edits: &str) -> String {
    format!("[ -f main.rs ] && sed '{edits}' main.rs > new && mv new main.rs")
}

fn file(report: &Value, name: &str) -> String {
    std::fs::read_to_string(finding_file(report, 0, name)).unwrap()
}

fn script_status(report: &Value, name: &str, rustc: &std::path::Path) -> Option<i32> {
    Command::new(finding_file(report, 0, name)).env("RUSTC", rustc).output().unwrap().status.code()
}

#[test]
fn a_crash_that_needs_the_older_solver_is_fixed_on_nightly() {
    let desk = Desk::new();
    desk.write("bug.rs", "fn needle() {}");
    desk.wrapper("stable", &format!("{}\ngrep -qs needle main.rs && {CRASH}", posing_as(200)));
    let version = "\"$rustc\" -vV | sed 's/1\\.[0-9]*\\.[0-9]*/1.202.0-nightly/; s/date: .*/date: 2999-01-01/'";
    let crashes = format!("case \"$*\" in *=coherence*) grep -qs needle main.rs && {CRASH};; esac");
    desk.wrapper(
        "nightly",
        &format!("[ \"$1\" = -vV ] && {{ {version}; exit; }}\nexport RUSTC_BOOTSTRAP=1\n{crashes}"),
    );
    let compilers = "--compiler './nightly -Znext-solver=coherence' --compiler ./stable --compiler ./nightly";
    let report = desk.json(&format!("check bug.rs {compilers} --check-only"), 1);
    let finding = &report["findings"][0];
    assert_eq!((&finding["age"], &finding["first_fixed"]), (&json!("fixed"), &json!("1.202.0-nightly")));
    let draft = file(&report, "issue.md");
    assert!(draft.contains("under 1.200.0") && draft.contains("nightly's defaults"), "{draft}");
    assert!(!file(&report, "repro.sh").contains("coherence"));
}

#[test]
fn a_release_that_lacks_a_flag_cannot_tell() {
    let desk = Desk::new();
    desk.write("bug.rs", "fn needle() {}");
    let plant = editing("s/fn needle *() *{/& let () = 1;/");
    desk.wrapper("new", &format!("{}\ncase \"$*\" in *-Zverbose-internals*) {plant};; esac", posing_as(201)));
    let refusal = "case \"$*\" in *-Zverbose-internals*) echo 'error: unknown unstable option' >&2; exit 1;; esac";
    std::fs::create_dir(desk.path("releases")).unwrap();
    desk.wrapper("releases/rustc-old", &format!("{}\n{refusal}", posing_as(200)));
    let compilers = "--compiler ./new --compiler './new -Zverbose-internals' --releases releases";
    let report = desk.json(&format!("check bug.rs --expect accept {compilers}"), 1);
    assert_eq!(report["findings"][0]["first_bad"], "1.201.0");
    let old = desk.path("releases/rustc-old");
    assert_eq!(
        [script_status(&report, "repro.sh", &old), script_status(&report, "bisect.sh", &old)],
        [Some(125), Some(0)]
    );
}

#[test]
fn a_dispute_has_no_age_and_one_id_whichever_compilers_have_it() {
    let desk = Desk::new();
    desk.write("file.rs", "fn main() { let needle = 1; }");
    let ids = [200, 201].map(|minor| {
        desk.wrapper("picky", &format!("{}\n{}", posing_as(minor), editing("s/let needle/let ()/")));
        let finding = desk.json("check file.rs --compiler rustc --compiler ./picky", 1)["findings"][0].clone();
        assert_eq!((&finding["age"], &finding["first_bad"]), (&json!("unknown"), &Value::Null));
        finding["id"].clone()
    });
    assert_eq!(ids[0], ids[1]);
}

#[test]
fn an_older_release_that_lacks_a_library_item_sits_out() {
    let desk = Desk::new();
    desk.write("files/plain.rs", "use std::hint::black_box;\nfn main() { black_box(1); }");
    desk.write("files/gated.rs", "#![feature(never_type)]\nfn main() { 1u8.isqrt(); }");
    desk.wrapper("old", &format!("{}\n{}", posing_as(70), editing("s/black_box/not_yet/g; s/isqrt/not_yet/")));
    assert_eq!(kinds(&desk.json("check files --compiler ./old --compiler rustc", 0)), []);
}

#[test]
fn a_reproducer_asserts_what_it_printed_and_names_its_flags() {
    let programs = [
        "fn main() { println!(\"{}\", 0.25); }",
        "fn main() { for it in [1.0, 0.25] { if it < 1.0 { print!(\"{it}\") } } }",
    ];
    for program in programs {
        let desk = Desk::new();
        desk.write("bug.rs", format!("//@ edition: 2021\n//@ compile-flags: -Copt-level=1\n{program}"));
        // It leaves the string of an assertion alone.
        let flaw = editing("s/0\\.25\\([^\"]\\)/0.5\\1/");
        desk.wrapper("flawed", &format!("case \"$*\" in *-Copt-level=1*) {flaw};; esac"));
        let report = desk.json("check bug.rs --compiler ./flawed --reduce-time 2s", 1);
        let source = file(&report, "reduced.rs");
        assert!(source.starts_with("//@ edition: 2021\n//@ compile-flags: -Copt-level=1\n"), "{source}");
        assert!(
            source.contains("assert_eq!") && !source.contains("print!") && !source.contains("println!"),
            "{source}"
        );
        assert!(!fails_when_run(&desk, &finding_file(&report, 0, "reduced.rs"), 30), "{source}");
        assert!(file(&report, "issue.md").contains("-Copt-level=1 | wrong output"));
        assert_eq!(report["findings"][0]["affected"], json!(["./flawed"]));
    }
}

#[test]
fn no_pass_is_named_for_what_is_wrong_without_any() {
    let desk = Desk::new();
    desk.write("bug.rs", "fn main() { let it = 1234; println!(\"{it}\"); assert_eq!(it, 617 * 2); }");
    let flaws =
        format!("case \"$*\" in *-Copt-level=3*) {};; *) {};; esac", editing("s/1234/1/"), editing("s/1234/2/"));
    desk.wrapper("flawed", &flaws);
    let compilers = "--compiler './flawed -Cdebug-assertions=off' --compiler './flawed -Copt-level=3'";
    let report = desk.json(&format!("check bug.rs {compilers}"), 1);
    assert!(signatures(&report)[0].starts_with("wrong output without optimisation"), "{report}");
    assert_eq!(report["findings"][0]["clear"], json!([]));
}

#[test]
fn a_failed_assertion_is_reduced_with_the_other_release_as_the_judge() {
    let desk = Desk::new();
    desk.write(
        "bug.rs",
        "fn spare() -> u8 { 1 }\nfn main() { let n = spare(); println!(\"{n}\"); assert!(1234 % 2 == 0); }",
    );
    desk.wrapper("old", &format!("{}\n{}", posing_as(70), editing("s/1234/1235/")));
    let report = desk.json("check bug.rs --compiler ./old --compiler rustc --reduce-time 10s", 1);
    let source = file(&report, "reduced.rs");
    assert!(
        report["findings"][0]["reduced"] == true && source.contains("1234") && !source.contains("spare"),
        "{source}"
    );
    assert_eq!(script_status(&report, "repro.sh", &rustc()), Some(0));
}

#[test]
fn a_hole_is_reduced_for_as_long_as_the_rejected_line_does_the_damage() {
    let desk = Desk::new();
    let main = "fn main() {\nlet mut level = 7;\nlet seen = &level;\nspare();\nlevel = 8;\nassert_eq!(*seen, 7);\n}";
    desk.write("hole.rs", format!("fn spare() {{}}\n{main}"));
    let unchecked = editing("s/= *& *level *;/= unsafe { \\&*(\\&raw const level) };/");
    desk.wrapper("old", &format!("{}\n{unchecked}", posing_as(90)));
    let report = desk.json("check hole.rs --compiler ./old --compiler rustc --reduce-time 10s", 1);
    let source = file(&report, "reduced.rs");
    assert_eq!((kinds(&report), &report["findings"][0]["reduced"]), (vec![("accepts-invalid", 1)], &json!(true)));
    assert!(
        source.contains("level = 7") && source.contains("assert_eq!(*seen, 7)") && !source.contains("spare"),
        "{source}"
    );
}

#[test]
fn a_prediction_that_every_build_contradicts_is_a_finding_apart() {
    let desk = Desk::new();
    desk.wrapper("flawed", &editing("s/wrapping_neg/swap_bytes/g"));
    let report = desk.json("run generated --hunt values --cases 200 --seed 1 --compiler ./flawed --reduce-time 0s", 0);
    assert!(signatures(&report)[0].starts_with("every build contradicts") && report["model_gaps"] == 0, "{report}");
    assert!(report["findings"][0]["remarks"][0].as_str().unwrap().contains("machine is wrong"));
    assert!(file(&report, "reduced.rs").contains("assert_eq!"));
    assert_eq!(script_status(&report, "repro.sh", &rustc()), Some(0));
}

#[test]
fn link_time_optimisation_is_dropped_before_a_suspect_is_worked_on() {
    let desk = Desk::new();
    let log = format!("case \"$*\" in *-Clto*main.rs*) echo >> {};; esac", desk.path("costly").display());
    let flaw = editing("s/wrapping_neg/swap_bytes/g");
    // The real compiler is spared the flag.
    let strip = "for word; do shift; [ \"$word\" = -Clto=thin ] || set -- \"$@\" \"$word\"; done";
    desk.wrapper("flawed", &format!("{log}\n{strip}\ncase \"$*\" in *-Copt-level=1*) {flaw};; esac"));
    let compiler = "--compiler './flawed -Copt-level=1 -Clto=thin'";
    let report = desk.json(&format!("run generated --hunt values --cases 200 --seed 1 {compiler} --reduce-time 1s"), 0);
    assert!(kinds(&report)[0].0 == "wrong-code" && !file(&report, "reduced.rs").contains("lto"), "{report}");
    let builds = desk.read("costly").lines().count();
    assert!(builds <= 4 + 4 * kinds(&report).len(), "{builds}");
}

#[test]
fn a_failure_of_llvm_is_no_rejection() {
    let desk = Desk::new();
    desk.write("hole.rs", "fn main() {}");
    let message = r#"{"message":"failed to parse bitcode for LTO module: LLVM","level":"error"}"#;
    desk.wrapper(
        "choking",
        &format!("case \"$*\" in *--emit=metadata*) ;; *-O*main.rs*) echo '{message}' >&2; exit 1;; esac"),
    );
    let report =
        desk.json("check hole.rs --expect reject --compiler ./choking --compiler './choking -O' --reduce-time 0s", 1);
    assert_eq!((kinds(&report)[0].0, &report["findings"][0]["clear"]), ("accepts-invalid", &json!([])));
    assert!(file(&report, "issue.md").contains("accepts, and then LLVM fails"));
}

#[test]
fn a_panic_that_an_older_library_words_as_an_assertion_is_the_same_panic() {
    let (desk, Some(old)) = (Desk::new(), old_compiler("1.63")) else { return };
    desk.write("empty_chunks.rs", "fn main() { let _ = [1].chunks(0); }");
    assert_eq!(kinds(&desk.json(&format!("check empty_chunks.rs --compiler {old} --compiler rustc"), 0)), []);
}
