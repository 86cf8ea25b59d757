//! Input that is deeper than any stack.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::*;

/// A compiler that crashes at once on every program with a needle, however deep that is.
fn write_brittle(desk: &Desk) {
    let crash = "{ echo x >> \"$(dirname \"$0\")/calls\"; echo 'error: internal compiler error: deep' >&2; exit 101; }";
    desk.wrapper("brittle", &format!("grep -qs needle main.rs && {crash}"));
}

#[test]
fn deep_syntax_is_judged_and_reduced_by_lines() {
    let desk = Desk::new();
    write_brittle(&desk);
    for (name, value) in [
        ("not", format!("{}true", "!".repeat(400_000))),
        ("sum", format!("1{}", "+1".repeat(20_000))),
        ("closures", format!("{}1", "|| ".repeat(20_000))),
        ("modules", format!("{{ {}{} }}", "mod a {".repeat(50_000), "}".repeat(50_000))),
    ] {
        desk.write("deep.rs", format!("struct Spare;\n/* */ fn main() {{ let needle = {value}; }}\n"));
        let report = desk.json(&format!("check deep.rs --compiler ./brittle --check-only --out {name}"), 1);
        assert_eq!(kinds(&report), [("crash", 1)]);
        assert!(!desk.read(report["findings"][0]["reproducer"].as_str().unwrap()).contains("Spare"), "{name}");
    }
}

#[test]
fn the_real_compiler_judges_a_long_chain_of_operators() {
    let desk = Desk::new();
    desk.write("deep.rs", format!("fn main() {{ let _ = {}true; }}", "!".repeat(400_000)));
    let output = desk.run("check deep.rs --compiler rustc --check-only --reduce-time 1s --timeout 5s");
    assert!(matches!(output.status.code(), Some(0 | 1)) && text(&output.stdout).contains("deep.rs: "), "{output:?}");
}

#[test]
fn a_reduction_that_runs_no_compiler_still_ends_when_it_is_told_to() {
    let desk = Desk::new();
    write_brittle(&desk);
    // To list the edits of so many deep statements takes minutes.
    let statement = format!("let needle = {}true;\n", "!".repeat(1500));
    desk.write("slow.rs", format!("fn main() {{\n{}}}\n", statement.repeat(60)));
    let line = "check slow.rs --compiler ./brittle --check-only --reduce-time 1h --out out";
    let mut child = desk.command(line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    wait_until(|| desk.path("calls").exists());
    std::thread::sleep(Duration::from_secs(2));
    assert!(Command::new("kill").arg(child.id().to_string()).status().unwrap().success());
    let told = Instant::now();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert!(told.elapsed() < Duration::from_secs(60) && desk.path("out/report.md").exists());
}

#[test]
fn deep_data_is_refused_with_its_cause() {
    let desk = Desk::new();
    let list = format!("{}{}", "[".repeat(100_000), "]".repeat(100_000));
    for content in [format!("a = {list}"), format!("{}a = 1", "a.".repeat(100_000)), "a = {".repeat(100_000)] {
        desk.write("deep.toml", content);
        desk.refuses("run --config deep.toml", "not valid TOML");
    }
    desk.write("corpus/index.jsonl", format!("{{\"file\": \"a.rs\", \"edition\": {list}}}"));
    desk.refuses("replay corpus --compiler rustc", "damaged");
    desk.write("circle.rs", "include!(\"circle.rs\");");
    desk.refuses("check circle.rs --compiler rustc", "go round in a circle");
    desk.write("large.txt", "x".repeat(1 << 20));
    desk.write("swollen.rs", "const _: &str = include_str!(\"large.txt\");\n".repeat(50_000));
    desk.refuses("check swollen.rs --compiler rustc", "larger than the limit");
}
