//! What `check` makes of files as people have them.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

/// With this flag, the real compiler crashes on any error.
const BRITTLE: &str = "--compiler 'rustc -Ztreat-err-as-bug'";

/// Each input's outcome and note.
fn outcomes(report: &Value) -> Vec<(&str, &str)> {
    let inputs = report["inputs"].as_array().unwrap().iter();
    inputs.map(|it| (it["outcome"].as_str().unwrap(), it["note"].as_str().unwrap())).collect()
}

#[test]
fn every_input_gets_its_line_and_what_was_not_judged_never_looks_clean() {
    let desk = Desk::new();
    let rows = [
        ("//@ edition: 2015\nfn main() { let async = 1; }", "clean", ""),
        ("fn main() { if let Some(a) = Some(1) && a > 0 {} }", "clean", "needs edition 2024"),
        ("#![feature(never_type)]\nfn main() { let _: Option<!> = None; }", "clean", ""),
        ("//@ compile-flags: --cfg on\n#[cfg(not(on))] compile_error!(\"\");\nfn main() {}", "clean", ""),
        ("fn main() { let () = 1; //~ ERROR mismatched\n}", "clean", ""),
        ("//@ check-pass\nfn main() { let () = 1; }", "finding", "expectation is not met"),
        (
            "//@ revisions: a b\n//@ check-fail\n#[cfg(a)] fn f() { 1 }",
            "finding",
            "In revision a: clean. In revision b: finding",
        ),
        ("//@ aux-build: x.rs\n//@ check-pass\nuse x;", "not-judged", "Not honoured: aux-build"),
        ("//@ compile-flags: -Zno-such-flag\nfn main() {}", "not-judged", "lacks a flag"),
        ("//@ run-pass\nfn main() { panic!() }", "not-judged", "expectation is not met"),
        ("fn main() { loop {} }", "not-judged", "ran out of time"),
        ("", "not-judged", "no Rust program"),
        ("fn main() { std::thread::spawn(|| ()); }", "clean", "The program starts threads"),
    ];
    rows.iter().enumerate().for_each(|(at, (source, ..))| desk.write(&format!("all/{at:02}.rs"), source));
    let report = desk.json("check all --compiler rustc --run-timeout 1s --out out", 1);
    assert_eq!(outcomes(&report).len(), rows.len());
    for ((source, outcome, note), found) in rows.iter().zip(outcomes(&report)) {
        assert!(found.0 == *outcome && found.1.contains(note), "{source}: {found:?}");
    }
    assert!(report["findings"].as_array().unwrap().iter().any(|it| it["id"] == report["inputs"][5]["findings"][0]));
    for page in [desk.read("out/report.md"), desk.read("out/report.html"), text(&desk.run("report out").stdout)] {
        assert!(page.contains("10.rs") && page.contains("ran out of time") && page.contains("5 inputs not judged"));
    }
}

#[test]
fn an_unreadable_file_costs_the_others_nothing() {
    let desk = Desk::new();
    desk.write("all/a.rs", b"fn main() {} // \xe9");
    desk.write("all/b.rs", "fn main() {}");
    desk.write("all/c.rs", "#[path = \"c.rs\"] mod again;");
    let report = desk.json("check all/a.rs all/b.rs all/c.rs --compiler rustc", 2);
    assert_eq!(outcomes(&report).iter().map(|it| it.0).collect::<Vec<_>>(), ["not-judged", "clean", "not-judged"]);
}

#[test]
fn modules_and_included_files_are_taken_in() {
    let desk = Desk::new();
    desk.write("app/main.rs", "mod a; /* mod no; */ mod b { pub mod c; }\n#[path = \"x/y.rs\"] mod d;\ninclude!(\"items.in\");\nfn main() { a::e::f(b::c::N, d::g::T, S) }");
    desk.write("app/a.rs", "//! Docs.\npub mod e;");
    desk.write("app/a/e/mod.rs", "pub fn f(_: u8, _: &str, _: &[u8; 2]) {}");
    desk.write("app/b/c.rs", "pub const N: u8 = 2 * include!(\"sum.in\");");
    desk.write("app/b/sum.in", "1 + 1");
    desk.write("app/x/y.rs", "pub mod g;");
    desk.write("app/x/g.rs", "pub const T: &str = include_str!(\"../text\");");
    desk.write("app/items.in", "const S: &[u8; 2] = include_bytes!(\"text\"); const _: () = assert!(b::c::N == 4);");
    desk.write("app/text", "\"\n");
    assert_eq!(outcomes(&desk.json("check app --compiler rustc", 0)), [("clean", "")]);
    desk.write("app/a/e/mod.rs", "pub fn f(_: u8, _: &str, _: &[u8; 2]) { 1 }");
    assert_eq!(kinds(&desk.json(&format!("check app/main.rs {BRITTLE} --reduce-time 0s"), 1)), [("crash", 1)]);
}

#[test]
fn a_project_is_built_with_its_edition_features_and_dependencies() {
    let desk = Desk::new();
    desk.package(
        "helper",
        "[features]\nextra = []\n[workspace]",
        "#[cfg(feature = \"extra\")] pub fn one() -> u8 { 1 }",
    );
    let rest = "[dependencies]\nrenamed = { package = 'helper', path = '../helper' }\n[features]\ndefault = ['on']\non = ['renamed/extra']\n[workspace]";
    desk.package("app", rest, "#[cfg(feature = \"on\")] pub use renamed::one;");
    desk.write("app/src/main.rs", "fn main() { assert_eq!(app::one(), renamed::one()) }");
    let report = desk.json("check app/Cargo.toml --compiler rustc --compiler 'rustc -O'", 0);
    assert!(outcomes(&report)[0].0 == "clean" && report["cases"] == 2, "{report}");
    desk.write("app/src/main.rs", "fn main() { let () = app::one(); }");
    let report = desk.json(&format!("check app {BRITTLE} --reduce-time 0s"), 1);
    assert!(finding_file(&report, 0, "Cargo.toml").exists() && !desk.path("app/Cargo.lock").exists());
}

#[test]
fn a_pasted_report_is_judged_and_its_finding_replays_from_its_folder_alone() {
    let desk = Desk::new();
    desk.write("pasted", "### Code\r\n\r\n```rust\r\nfn main() { let () = 1; }\r\n```\r\n");
    let mut command = desk.command(&format!("check - {BRITTLE} --reduce-time 0s --json"));
    let output = command.stdin(Stdio::from(std::fs::File::open(desk.path("pasted")).unwrap())).output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        report["inputs"],
        json!([{ "file": "-", "outcome": "finding", "findings": [report["findings"][0]["id"]], "note": "" }])
    );
    let folder = finding_file(&report, 0, "");
    assert_eq!(kinds(&desk.json(&format!("replay {} --compiler rustc", folder.display()), 1)), [("crash", 1)]);
    assert!(Command::new("cp").arg("-r").arg(&folder).arg(desk.path("copy")).status().unwrap().success());
    assert_eq!(kinds(&desk.json(&format!("replay copy {BRITTLE} --reduce-time 0s"), 1)), [("crash", 1)]);
}

#[test]
fn the_caveat_of_unsafe_code_comes_first() {
    let desk = Desk::new();
    desk.wrapper("flawed", "case \"$*\" in *-Copt-level=1*) sed 's/41/42/' main.rs > new && mv new main.rs;; esac");
    desk.write("own.rs", "fn main() { unsafe { println!(\"{}\", 41) } }");
    let report = desk.json("check own.rs --compiler './flawed -Copt-level=1' --reduce-time 0s", 1);
    let starts_with_caveat = |text: &Value| text.as_str().unwrap().starts_with("The program has `unsafe`");
    assert!(
        starts_with_caveat(&report["inputs"][0]["note"]) && starts_with_caveat(&report["findings"][0]["remarks"][0])
    );
}

#[test]
fn slips_draw_a_warning_or_a_suggestion() {
    let desk = Desk::new();
    desk.write("known.toml", "[[finding]]\nid = \"crash_1\"");
    let said = desk.stderr("run std --hunt calls --time 8 --cases 5 --deny Nothing --known known.toml --jobs 9 --total-memory 3G --compiler rustc --check-only --out out");
    for warning in
        ["means 8 seconds", "\"Nothing\" matches nothing", "\"crash_1\" is malformed", "enough for 2 of 9 jobs"]
    {
        assert!(said.contains(warning), "{said}");
    }
    assert!(desk.stderr("resume out").contains("to extend it"));
    desk.refuses("run --compiler nigthly", "did you mean `nightly`?");
    let output = desk.command("run genrated --compiler rustc").env("CARGO_NET_OFFLINE", "true").output().unwrap();
    assert!(text(&output.stderr).contains("did you mean `generated`?"));
}
