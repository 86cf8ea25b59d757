//! The hunt for unsound libraries.

use std::process::Command;

use serde_json::Value;

use crate::support::*;

fn desk_with_stacks() -> Desk {
    let desk = Desk::new();
    let rest = "repository = 'https://github.com/example/stacks'\n[workspace]";
    desk.package("stacks", rest, include_str!("../subjects/stacks.rs"));
    desk
}

fn methods(report: &Value) -> Vec<&str> {
    let mut methods: Vec<&str> = signatures(report).into_iter().map(|it| it.split('`').nth(1).unwrap()).collect();
    methods.sort();
    methods
}

#[test]
fn each_unsound_method_is_one_finding_for_its_crate() {
    let desk = desk_with_stacks();
    let report = desk.json("run stacks --hunt callbacks --cases 300 --seed 1 --compiler rustc --reduce-time 0s", 0);
    assert_eq!(methods(&report), ["discard_top", "push_all", "take_top"].map(|it| format!("stacks::Stack::{it}")));
    assert!(kinds(&report).iter().all(|(kind, _)| *kind == "library"));
    assert_eq!(report["model_gaps"], 0);
    let draft = std::fs::read_to_string(finding_file(&report, 0, "issue.md")).unwrap();
    assert!(draft.contains("github.com/example/stacks/issues") && !draft.contains("LLVM pass"), "{draft}");
    let script = Command::new("sh").arg(finding_file(&report, 0, "repro.sh")).current_dir(desk.path("")).output();
    assert_eq!(script.unwrap().status.code(), Some(1));
}

#[test]
fn a_leak_after_a_panic_is_no_finding() {
    let desk = desk_with_stacks();
    let sound = "--deny discard_top --deny push_all --deny take_top";
    let report = desk.json(&format!("run stacks --hunt callbacks {sound} --cases 30 --seed 1 --compiler rustc"), 0);
    assert_clean(&desk, &report, 30);
}

#[test]
fn the_unruly_values_do_no_damage_by_themselves() {
    let desk = Desk::new();
    let library = "
        pub fn same<T: PartialEq>(left: &T, right: &T) -> bool { left == right }
        pub fn twice<T: Clone>(it: T) -> (T, T) { (it.clone(), it) }
        pub fn map<A, B>(it: A, change: impl FnOnce(A) -> B, _: bool) -> B { change(it) }
        pub fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> { let mut all = Vec::from_iter(items); all.sort(); all }";
    desk.package("safe", "[workspace]", library);
    assert_clean(&desk, &desk.json("run safe --hunt callbacks --cases 300 --seed 1 --compiler rustc", 0), 300);
}

#[test]
fn a_sanitizers_report_is_the_evidence() {
    let desk = Desk::new();
    desk.write("empty.rs", "fn main() {}");
    let mut trial = Command::new(rustc());
    trial.args(["-Zsanitizer=address", "empty.rs"]).env("RUSTC_BOOTSTRAP", "1").current_dir(desk.path(""));
    if !trial.output().unwrap().status.success() {
        return left_out("a rustc with the runtime of AddressSanitizer");
    }
    // Nothing else sees this read.
    let library =
        "pub fn fifth() -> u8 { let four = Box::new([1u8; 4]); unsafe { four.as_ptr().add(4).read_volatile() } }";
    desk.package("bytes", "[workspace]", library);
    let report = desk.json("run ./bytes --cases 4 --seed 1 --reduce-time 0s --compiler 'rustc -Zsanitizer=address'", 0);
    assert_eq!((methods(&report), &report["model_gaps"]), (vec!["bytes::fifth"], &0.into()));
    let draft = std::fs::read_to_string(finding_file(&report, 0, "issue.md")).unwrap();
    assert!(draft.contains("AddressSanitizer: heap-buffer-overflow"), "{draft}");
}

#[test]
fn a_crates_own_bug_is_not_blamed_on_the_optimiser() {
    let desk = Desk::new();
    let library = "
        pub struct Name(String);
        pub fn name() -> Name { Name(\"a name that is long enough to be overwritten\".into()) }
        impl Name { pub fn text<'a>(&self) -> &'a str { unsafe { &*(self.0.as_str() as *const str) } } }";
    desk.package("names", "[workspace]", library);
    let compilers = "--compiler rustc --compiler 'rustc -O'";
    let report = desk.json(&format!("run names --cases 60 --seed 1 {compilers} --reduce-time 0s"), 0);
    assert_eq!(methods(&report), ["names::Name::text"]);
}

#[test]
fn a_public_field_that_must_be_private_is_one_finding() {
    let desk = Desk::new();
    let library = "
        pub struct Row { pub length: usize, pub items: [std::mem::ManuallyDrop<Box<u8>>; 1] }
        impl Row { pub fn capacity() -> usize { 9 } pub fn length(&self) -> usize { self.length } }
        impl Drop for Row {
            fn drop(&mut self) { (0..self.length).for_each(|_| unsafe { std::mem::ManuallyDrop::drop(&mut self.items[0]) }) }
        }";
    desk.package("rows", "[workspace]", library);
    let report = desk.json("run rows --hunt callbacks --cases 60 --seed 1 --compiler rustc --reduce-time 0s", 0);
    assert_eq!(methods(&report), ["rows::Row { .. }"]);
}

#[test]
fn the_scenarios_of_std_compile() {
    let desk = Desk::new();
    let report = desk.json("run std --hunt callbacks --cases 200 --seed 1 --compiler rustc --check-only", 0);
    assert_clean(&desk, &report, 200);
}

#[test]
fn a_yanked_version_is_a_subject() {
    let desk = Desk::new();
    desk.package("withdrawn", "", "pub fn answer() -> u8 { 42 }");
    let pack =
        "mkdir registry && mv withdrawn withdrawn-0.1.0 && tar czf registry/withdrawn-0.1.0.crate withdrawn-0.1.0";
    assert!(Command::new("sh").args(["-c", pack]).current_dir(desk.path("")).status().unwrap().success());
    let Ok(sum) = Command::new("sha256sum").arg(desk.path("registry/withdrawn-0.1.0.crate")).output() else {
        return left_out("sha256sum");
    };
    let entry = serde_json::json!({
        "name": "withdrawn", "vers": "0.1.0", "deps": [], "features": {}, "cksum": text(&sum.stdout[..64]), "yanked": true,
    });
    desk.write("registry/index/wi/th/withdrawn", entry.to_string());
    let registry = desk.path("registry").display().to_string();
    let sources = format!("[source.crates-io]\nreplace-with = 'own'\n[source.own]\nlocal-registry = '{registry}'");
    desk.write("home/config.toml", sources);
    let api = |subject: &str| {
        let mut command = desk.command(&format!("api {subject}"));
        command.env("CARGO_HOME", desk.path("home")).env("LOANSHARK_CACHE", desk.path("cache")).output().unwrap()
    };
    let listed = api("withdrawn@0.1.0");
    assert!(text(&listed.stdout).contains("yes  withdrawn::answer"), "{listed:?}");
    assert_eq!(api("withdrawn@0.1.9").status.code(), Some(2));
}
