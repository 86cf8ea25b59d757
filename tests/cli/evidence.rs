//! No bug hides behind another, and nobody is blamed without evidence.

use std::process::Command;

use serde_json::{Value, json};

use crate::support::*;

/// Rewrites a program, as a faulty pass would, unless optimisation or that pass is turned off.
fn miscompiler(desk: &Desk, name: &str, passes: &str, edits: &str) {
    let cured: Vec<String> = passes.split(' ').map(|pass| format!("*-{pass}[,\\ ]*")).collect();
    let rewrite = format!("[ -f main.rs ] && sed '{edits}' main.rs > new && mv new main.rs");
    desk.wrapper(name, &format!("case \"$*\" in {}) ;; *-Copt-level=3*) {rewrite};; esac", cured.join("|")));
}

/// The real compiler under another release's name, after an edit of the program.
fn release(desk: &Desk, name: &str, minor: u32, edits: &str) {
    let version = posing_as(minor);
    std::fs::create_dir_all(desk.path(name).parent().unwrap()).unwrap();
    desk.wrapper(name, &format!("{version}\n[ -f main.rs ] && sed '{edits}' main.rs > new && mv new main.rs"));
}

fn strings<'a>(report: &'a Value, list: &str, key: &str) -> Vec<&'a str> {
    let mut all: Vec<&str> = report[list].as_array().unwrap().iter().map(|it| it[key].as_str().unwrap()).collect();
    all.sort_unstable();
    all
}

fn draft(report: &Value) -> String {
    std::fs::read_to_string(finding_file(report, 0, "issue.md")).unwrap()
}

#[test]
fn two_bugs_in_one_pass_are_two_findings_and_an_old_id_covers_both() {
    let desk = Desk::new();
    miscompiler(&desk, "flawed", "GVN", "s/0\\.25/0.75/; s/! *71/!72/");
    desk.write("bugs/float.rs", "fn main() { println!(\"{}\", 0.25); }");
    desk.write("bugs/float_again.rs", "fn main() { for _ in 0..2 { let half = 0.25; println!(\"{}\", half); } }");
    desk.write("bugs/not.rs", "fn main() { println!(\"{}\", !71); }");
    let report = desk.json("check bugs --compiler ./flawed --compiler './flawed -Copt-level=3' --out out", 1);
    assert_eq!(
        strings(&report, "findings", "signature"),
        ["MIR pass GVN, with complement", "MIR pass GVN, with floats"]
    );
    assert_eq!(kinds(&report), [("wrong-code", 2), ("wrong-code", 1)]);
    assert_eq!(desk.path("out/findings").read_dir().unwrap().count(), 2);
    let first = &report["findings"][0];
    assert_eq!((&first["affected"], &first["clear"]), (&json!(["./flawed -Copt-level=3"]), &json!(["./flawed"])));
    // The list of upstream reports knows a bug in this pass, and these are others.
    assert!(first["upstream"].is_null() && first["hunt"].is_null());

    desk.write("known.toml", "[[finding]]\nid = \"wrong-code-f04b167a\"\n");
    let report = desk.json("report out --known known.toml --fail-on-new", 0);
    assert!(report["warnings"][0].as_str().unwrap().contains("covers 2 findings"), "{report}");
    desk.write("known.toml", format!("[[finding]]\nid = {}\n", first["id"]));
    assert_eq!(strings(&desk.json("report out --known known.toml", 0), "findings", "status"), ["known", "new"]);
}

#[test]
fn one_bug_that_two_passes_expose_is_one_finding() {
    let desk = Desk::new();
    miscompiler(&desk, "inner", "CopyProp", "s/0\\.125/0.75/");
    miscompiler(&desk, "outer", "GVN CopyProp", "s/0\\.25/0.75/");
    let chained =
        desk.read("outer").replace("exec \"$rustc\" \"$@\"", &format!("exec {} \"$@\"", desk.path("inner").display()));
    desk.wrapper("both", &chained);
    desk.write("bugs/a.rs", "fn main() { println!(\"{}\", 0.25); }");
    desk.write("bugs/b.rs", "fn main() { println!(\"{}\", 0.125); }");
    assert_eq!(kinds(&desk.json("check bugs --compiler './both -Copt-level=3'", 1)), [("wrong-code", 2)]);
}

#[test]
fn two_hangs_in_one_phase_are_two_findings() {
    let desk = Desk::new();
    desk.wrapper("stuck", "grep -qsE 'async|dyn' main.rs && exec sleep 600");
    desk.write("bugs/a.rs", "async fn f() {}");
    desk.write("bugs/b.rs", "type T = dyn Send;");
    let report = desk.json("check bugs --compiler './stuck --emit=metadata' --timeout 1s", 1);
    assert_eq!(kinds(&report), [("hang", 1), ("hang", 1)]);
    assert!(draft(&report).contains("--crate-type=lib"));
}

#[test]
fn wrong_code_that_needs_overflow_checks_off_is_seen() {
    let desk = Desk::new();
    miscompiler(&desk, "flawed", "GVN", "s/+ *201/+ 202/");
    desk.write("wraps.rs", "fn main() { println!(\"{}\", std::hint::black_box(100u8) + 201); }");
    let report = desk.json("check wraps.rs --compiler ./flawed --compiler './flawed -Copt-level=3'", 1);
    assert_eq!((kinds(&report), &report["findings"][0]["clear"]), (vec![("wrong-code", 1)], &json!(["./flawed"])));
    assert!(
        !draft(&report).contains("[panicked]") && !draft(&report).contains("overflow-checks"),
        "{}",
        draft(&report)
    );
    let defaults = desk.json("check wraps.rs", 0)["compilers"].to_string();
    assert!(defaults.contains("-Cdebuginfo=2") && defaults.contains("-Copt-level=3"), "{defaults}");
}

#[test]
fn a_suspect_is_reduced_from_its_batch_or_else_kept_apart() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    let plant = "sed 's/\\(fn case_3 *() *{\\)/\\1 println!(\"planted\");/' main.rs > new && mv new main.rs";
    let run = "run std --hunt calls --cases 20 --seed 1 --compiler rustc --compiler './social -O' --reduce-time 0s --jobs 1 --out";
    let when = |condition: &str| {
        format!("case \"$*\" in -O*) if grep -qs 'fn case_' main.rs && {condition}; then {plant}; fi;; esac")
    };
    desk.wrapper(
        "social",
        &when("[ \"$(grep -c 'fn case_' main.rs)\" -gt 1 ]").replace("case_3 *() *{", "case_[0-9]* *() *{"),
    );
    let report = desk.json(&format!("{} batch", run.replace("20", "2")), 0);
    assert!(kinds(&report)[0].0 == "wrong-code" && report["unconfirmed"] == json!([]), "{report}");

    desk.wrapper("social", &when(&format!("mkdir {} 2>/dev/null", desk.path("once").display())));
    let report = desk.json(&format!("{run} stray"), 0);
    let stray = &report["unconfirmed"][0];
    assert!(kinds(&report).is_empty() && stray["seen"].as_str().unwrap().contains("planted"), "{report}");
    assert!(desk.read(&format!("stray/{}", stray["file"].as_str().unwrap())).contains("fn main"));
    assert!(
        desk.read("stray/report.html").contains("would not repeat")
            && desk.read("stray/report.md").contains("would not repeat")
    );
}

#[test]
fn probes_are_built_and_their_verdicts_compared() {
    let desk = Desk::new();
    let run = "run generated --hunt probes --shard 999/1000 --cases 150 --reduce-time 0s";
    desk.wrapper(
        "late",
        "case \"$*\" in *link-dead-code*) echo 'error: internal compiler error: planted' >&2; exit 101;; esac",
    );
    let report = desk.json(&format!("{run} --compiler ./late"), 0);
    assert!(strings(&report, "findings", "signature").contains(&"planted"), "{report}");
    desk.wrapper(
        "picky",
        "[ -f main.rs ] && sed 's/^\\(pub \\)\\{0,1\\}struct /use nowhere::*; &/' main.rs > new && mv new main.rs",
    );
    let report = desk.json(&format!("{run} --compiler rustc --compiler ./picky --check-only"), 0);
    assert!(kinds(&report).iter().any(|(kind, _)| *kind == "verdict"), "{report}");
}

#[test]
fn a_release_that_miscompiles_at_every_level_contradicts_itself() {
    let (desk, Some(old)) = (Desk::new(), old_compiler("1.85")) else { return };
    let function =
        "fn pick(n: u8, keep: bool) -> u8 { let mut hit = n == 3; hit &= keep; match hit { true => 1, false => 2 } }";
    desk.write("pick.rs", format!("{function}\nfn main() {{ println!(\"{{}}\", pick(3, false)); }}"));
    let report = desk.json(&format!("check pick.rs --compiler {old} --compiler rustc"), 1);
    let finding = &report["findings"][0];
    assert!(finding["signature"].as_str().unwrap().starts_with("MIR pass SimplifyComparisonIntegral"), "{report}");
    assert_eq!((&finding["affected"], &finding["clear"]), (&json!([old]), &json!(["rustc"])));
}

#[test]
fn an_llvm_pass_is_named_in_an_older_release() {
    let (desk, Some(old)) = (Desk::new(), old_compiler("1.85")) else { return };
    let address = "{ let local = 0u8; &local as *const u8 as usize }";
    desk.write("twice.rs", format!("fn main() {{ let (a, b) = ({address}, {address}); println!(\"{{}}\", (a == b) == (a.to_string() == b.to_string())); }}"));
    let report = desk.json(&format!("check twice.rs --compiler '{old} -O' --reduce-time 0s"), 1);
    assert!(report["findings"][0]["signature"].as_str().unwrap().starts_with("exposed by LLVM pass "), "{report}");
}

#[test]
fn between_releases_only_evidence_decides() {
    let desk = Desk::new();
    release(&desk, "old", 70, "s/1234/1235/");
    let check = |file: &str| desk.json(&format!("check {file} --compiler ./old --compiler rustc --reduce-time 0s"), 1);
    desk.write("prints.rs", "fn main() { println!(\"{}\", 1234); }");
    let report = check("prints.rs");
    let finding = &report["findings"][0];
    assert_eq!(
        (&finding["kind"], &finding["affected"], &finding["clear"]),
        (&"behaviour-change".into(), &json!([]), &json!([]))
    );
    assert!(!finding["signature"].as_str().unwrap().contains("``") && !draft(&report).contains("Expected"), "{report}");
    desk.write("asserts.rs", "fn main() { assert!(1234 % 2 == 0); }");
    let finding = &check("asserts.rs")["findings"][0];
    assert_eq!((&finding["kind"], &finding["affected"]), (&"wrong-code".into(), &json!(["./old"])));
}

#[test]
fn the_compiler_that_rightly_rejects_is_never_blamed() {
    let desk = Desk::new();
    release(&desk, "lenient", 70, "s/let () = 1;//");
    let check = |body: &str| {
        desk.write("file.rs", format!("fn main() {{ let () = 1; {body} }}"));
        desk.json("check file.rs --compiler ./lenient --compiler rustc", 1)
    };
    let report = check("assert_eq!(1, 2);");
    let finding = &report["findings"][0];
    assert_eq!(
        (kinds(&report), &finding["affected"], &finding["clear"]),
        (vec![("accepts-invalid", 1)], &json!(["./lenient"]), &json!(["rustc"]))
    );
    let report = check("");
    assert_eq!((kinds(&report), &report["findings"][0]["affected"]), (vec![("verdict", 1)], &json!([])));
    assert!(
        draft(&report).contains("Nothing shows who is right") && !draft(&report).contains("[compiles]"),
        "{}",
        draft(&report)
    );
}

#[test]
fn a_finding_is_fixed_only_if_a_replay_says_so() {
    let desk = Desk::new();
    miscompiler(&desk, "flawed", "GVN", "s/0\\.25/0.75/");
    desk.write("bad.rs", "fn main() { println!(\"{}\", 0.25); }");
    desk.write("good.rs", "fn main() {}");
    desk.json("check bad.rs --compiler './flawed -Copt-level=3' --reduce-time 0s --out old", 1);
    assert!(!draft(&desk.json("report old", 0)).contains("Last working"));
    for (flags, list) in [
        ("--compiler ./flawed", "findings"),
        ("--compiler rustc", "fixed"),
        ("--compiler rustc --check-only", "not_seen"),
    ] {
        desk.json(&format!("check good.rs {flags} --out {list}"), 0);
        let report = desk.json(&format!("report {list} --against old --fail-on-new"), 0);
        let lengths =
            ["findings", "fixed", "not_seen"].map(|it| report[it].as_array().unwrap().len() == usize::from(it == list));
        assert_eq!(lengths, [true; 3], "{report}");
    }
    let output = desk.run("replay old --compiler ./flawed --check-only");
    assert!(
        !text(&output.stderr).contains("does not show") && text(&output.stdout).contains("not tested"),
        "{output:?}"
    );
}

#[test]
fn a_replayed_title_names_only_compilers_that_ran() {
    let desk = Desk::new();
    release(&desk, "lenient", 70, "s/let () = 1;//");
    release(&desk, "other", 71, "");
    desk.write("file.rs", "fn main() { let () = 1; }");
    desk.json("check file.rs --compiler ./lenient --compiler rustc --out old", 1);
    assert_eq!(
        strings(&desk.json("replay old --compiler ./other", 1), "findings", "signature"),
        ["E0308 mismatched types: rejected by 1.71"]
    );
}

#[test]
fn bisects_a_folder_of_releases() {
    let desk = Desk::new();
    for minor in 70..80 {
        release(
            &desk,
            &format!("releases/1.{minor}/bin/rustc"),
            minor,
            if (72..77).contains(&minor) { "s/1234/1235/" } else { "" },
        );
    }
    desk.write("asserts.rs", "fn main() { assert!(1234 % 2 == 0); }");
    let report = desk.json("check asserts.rs --compiler releases/1.74 --compiler rustc --releases releases", 1);
    let finding = &report["findings"][0];
    assert_eq!((&finding["first_bad"], &finding["first_fixed"]), (&"1.72.0".into(), &"1.77.0".into()));
    assert!(draft(&report).contains("among those tried: 1.71.0"), "{}", draft(&report));
    assert!(draft(&report).contains("It is fixed or hidden in 1.77.0."), "{}", draft(&report));
    desk.refuses("check asserts.rs --releases tmp", "holds no release");
}

#[test]
fn ranks_by_worth_and_shows_blame_everywhere() {
    let desk = Desk::new();
    let crash = |word: &str| {
        format!("grep -qs {word} main.rs && {{ echo 'error: internal compiler error: {word} here' >&2; exit 101; }}")
    };
    miscompiler(&desk, "inner", "GVN", "s/0\\.25/0.75/");
    desk.wrapper(
        "flawed",
        &format!("{}\n{}\nexec {} \"$@\"", crash("nonsense"), crash("sensible"), desk.path("inner").display()),
    );
    desk.write("bugs/a.rs", "fn main() { nonsense }");
    desk.write("bugs/b.rs", "fn main() { let sensible = 1; }");
    desk.write("bugs/c.rs", "fn main() { println!(\"{}\", 0.25); }");
    let output = desk.run("check bugs --compiler rustc --compiler './flawed -Copt-level=3' --reduce-time 0s --out out");
    let report = desk.json("report out", 0);
    let order: Vec<&str> =
        report["findings"].as_array().unwrap().iter().map(|it| it["signature"].as_str().unwrap()).collect();
    assert_eq!(order, ["MIR pass GVN, with floats", "sensible here", "nonsense here"]);
    for page in [text(&output.stdout), desk.read("out/report.md"), desk.read("out/report.html")] {
        assert!(["Affected: ", "Expected", "Actual", "0.25", "0.75"].iter().all(|it| page.contains(it)), "{page}");
    }
}

#[test]
fn warns_of_an_old_nightly() {
    let desk = Desk::new();
    let old = "s/^release: .*/release: 1.99.0-nightly/; s/^commit-date: .*/commit-date: 2020-01-01/";
    desk.wrapper("stale", &format!("[ \"$1\" = -vV ] && {{ \"$rustc\" -vV | sed '{old}'; exit; }}"));
    desk.write("fine.rs", "fn main() {}");
    assert!(
        desk.json("check fine.rs --compiler ./stale --check-only", 0)["warnings"][0]
            .as_str()
            .unwrap()
            .contains("days old")
    );
}

#[test]
fn a_draft_stands_alone_and_fits_in_an_issue() {
    let desk = Desk::new();
    desk.wrapper(
        "flawed",
        "grep -qs needle main.rs && { echo 'error: internal compiler error: planted' >&2; exit 101; }",
    );
    desk.write("long.rs", (0..4000).map(|it| format!("fn needle_{it}(){{let   x=1;}}\n")).collect::<String>());
    let report = desk.json("check long.rs --compiler ./flawed --check-only --reduce-time 0s", 1);
    let draft = draft(&report);
    assert!(
        draft.chars().count() <= 65_536 && !draft.contains("reduced.rs") && !draft.contains(".sh"),
        "{}",
        &draft[..2000]
    );
    assert!(
        draft.contains("rust-lang/rust/issues?q=label%3AI-ICE+%22planted%22") && draft.contains("in your own words")
    );
    match Command::new("rustfmt").arg("--check").arg(finding_file(&report, 0, "reduced.rs")).current_dir("/").output() {
        Ok(output) => assert!(output.status.success()),
        Err(_) => left_out("rustfmt"),
    }
}
