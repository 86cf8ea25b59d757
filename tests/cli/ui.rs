//! `check` reads UI tests as rustc's compiletest does.

use crate::support::*;

const MAIN: &str = "\nfn main() {}\n";

/// Each row is a file, its outcome and a part of its note. A file that does not mention `main` gets an empty one.
#[track_caller]
fn assert_outcomes(desk: &Desk, compilers: &str, rows: &[(&str, &str, &str)]) {
    for (at, (source, ..)) in rows.iter().enumerate() {
        desk.write(&format!("ui/{at:02}.rs"), format!("{source}{}", if source.contains("main") { "" } else { MAIN }));
    }
    let status = rows.iter().any(|(_, outcome, _)| *outcome == "finding").into();
    let report = desk.json(&format!("check ui {compilers} --reduce-time 0s"), status);
    let inputs = report["inputs"].as_array().unwrap();
    assert_eq!(inputs.len(), rows.len());
    for ((source, outcome, note), input) in rows.iter().zip(inputs) {
        assert!(input["outcome"] == *outcome && input["note"].as_str().unwrap().contains(note), "{source}\n{input}");
    }
}

#[test]
fn a_test_that_compiletest_passes_is_clean() {
    let sources = [
        "async fn f() {} //~ ERROR not permitted in Rust 2015",
        "//@ check-pass\nfn dyn(async: u8) {}",
        "//@ edition: 2018..\n//@ check-pass\nasync fn f() {}",
        "//@\u{a0}edition:\u{a0}2018\n//@\u{2009}check‑pass\nasync\u{a0}fn f() {}",
        "fn\u{a0}f() {} //~ ERROR unknown start of token",
        "//@ revisions: Fine Not-Fine\n//@[Fine] check-pass\n#[cfg(not_fine)] const _: u8 = (); //[Not-Fine]~ ERROR",
        "//@ revisions: a b c\n//@[c] check-pass\n//[a,b]~v ERROR\n#[cfg(not(c))] const _: u8 = ();",
        "//@ error-pattern: mismatched\nconst _: u8 = ();",
        "const _: u8 = (); //~ error: mismatched",
        "//@ check-pass\n#![warn(unused)] fn f() {} //~ WARN never used, which is no ERROR",
        "//@ check-pass\n#![deny(warnings)] fn unused() {}",
        "#![deny(dead_code)] fn f() {} //~ ERROR never used",
        "//@ check-pass\nfn f<const N: u8>() { const { assert!(N > 0) } } fn main() { f::<0>() }",
        "//@ build-fail\nfn f<const N: u8>() { const { assert!(N > 0) } } fn main() { f::<0>() } //~ ERROR",
        "//@ build-pass\nfn main() { loop {} }",
        "//@ run-fail\n//@ error-pattern: assertion\nfn main() { assert!(false) }",
        "//@ run-fail\n//@ failure-status: 3\nfn main() { std::process::exit(3) }",
        "//@ check-pass\n// check-fail\n//@ compile-flags: --cfg 'a=\"b c\"' --error-format=short\n\
         #[cfg(not(a = \"b c\"))] const _: u8 = ();",
        "//@ only-unix\n//@ ignore-windows no such thing\n//@ needs-unwind\n//@ ignore-backends: gcc\n\
         //@ min-llvm-version: 15\n//@ ignore-stage1\nconst _: u8 = (); //~ ERROR",
        "//@ known-bug: #1\n//@ check-pass\nfn main() { assert!(false) }",
    ];
    assert_outcomes(&Desk::new(), "--compiler rustc", &sources.map(|source| (source, "clean", "")));
}

#[test]
fn what_cannot_be_judged_here_says_why_and_is_no_finding() {
    let rows = [
        ("//@ only-windows\n//~? ERROR", "`only-windows`"),
        ("// only-wasm32\n//~^ ERROR", "`only-wasm32`"),
        ("//@ ignore-unix\n//@ check-fail", "`ignore-unix`"),
        ("//@ ignore-test (broken)\n//@ check-pass\nconst _: u8 = ();", "`ignore-test`"),
        ("//@ needs-sanitizer-cfi\n//@ build-fail", "`needs-sanitizer-cfi`"),
        ("//@ min-llvm-version: 999\n//@ build-fail", "`min-llvm-version: 999`"),
        ("//@ revisions: a b\n//@[a] check-pass\n//@[b] only-msvc\n//[b]~? ERROR", "In revision a: clean"),
        ("//@ proc-macro: derive.rs\n//~? ERROR", "Not honoured: proc-macro"),
        ("//@ rustc-env: A=b\n//@ check-pass\nconst _: &str = env!(\"A\");", "Not honoured: rustc-env"),
        ("//@ compile-flags: --target wasm32-wasip1\n//~? ERROR", "Not honoured: --target"),
        ("//@ compile-flags: --test\n#[test] fn f(_: u8) {} //~ ERROR", "Not honoured: --test"),
        ("//@ edition: future\n//@ check-fail", "Not honoured: edition"),
        ("//@ failure-status: 101\nfn main() { break rust }", "a status of its own"),
        ("//~? ERROR `main` function not found", "type `bin`"),
        ("//@ check-pass\n#![crate_type = \"proc-macro\"] // and no main", "type `proc-macro`"),
        ("#![deny(a_lint_of_the_future)] //~ ERROR", "may be a lint"),
        ("//@ run-fail", "runs to its end"),
    ];
    assert_outcomes(&Desk::new(), "--compiler rustc", &rows.map(|(source, note)| (source, "not-judged", note)));
}

#[test]
fn a_test_that_compiletest_fails_is_still_a_finding() {
    let rows = [
        ("//@ only-unix\n#![forbid(unsafe_code)] //~ ERROR", "finding", "expectation is not met"),
        ("//@ check-pass\nasync fn f() {}", "finding", "expectation is not met"),
    ];
    assert_outcomes(&Desk::new(), "--compiler rustc", &rows);
}

#[test]
fn a_compiler_that_a_test_is_not_meant_for_has_no_hole() {
    let rows = [
        ("fn f() -> u8 { 256 } //~ ERROR out of range", "not-judged", "the lint `overflowing_literals`"),
        ("#[cfg(debug_assertions)] const _: u8 = (); //~ ERROR", "clean", ""),
        (
            "//@ ignore-compare-mode-polonius\n#[cfg(not(other))] const _: u8 = (); //~ ERROR",
            "clean",
            "sits out: the test says",
        ),
        (
            "//@ revisions: old new\n//@[new] compile-flags: -Zpolonius=next\n//@[new] check-pass\n\
             #[cfg(all(old, not(other)))] const _: u8 = (); //[old]~ ERROR",
            "clean",
            "sets `-Zpolonius` itself",
        ),
    ];
    let compilers = "--compiler rustc --compiler 'rustc -O --cap-lints=warn --cfg=other -Zpolonius=next'";
    assert_outcomes(&Desk::new(), compilers, &rows);
}

#[test]
fn a_report_from_a_word_processor_is_judged_under_its_command() {
    let desk = Desk::new();
    let code = "```rust\n//@ check-pass\nfn main() {\n\u{a0} \u{a0} let dyn = 1;\n}\n```\n";
    desk.write("new.md", format!("{code}See\u{a0}`rustc\u{a0}–edition\u{a0}2021\u{a0}a.rs`."));
    desk.write("old.md", format!("{code}See\u{a0}`rustc\u{a0}–edition\u{a0}2015\u{a0}a.rs`."));
    let report = desk.json("check new.md old.md --compiler rustc --reduce-time 0s", 1);
    assert!(report["inputs"][0]["outcome"] == "finding" && report["inputs"][1]["outcome"] == "clean", "{report}");
}
