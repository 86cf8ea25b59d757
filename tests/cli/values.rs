//! The hunt for wrong code in dense functions.

use std::process::Command;

use crate::support::*;

#[test]
fn the_machine_agrees_with_rustc() {
    let desk = Desk::new();
    let plain = "rustc -Copt-level=0 -Zmir-opt-level=0";
    let report = desk.json(&format!("run generated --hunt values --cases 1500 --seed 3 --compiler '{plain}'"), 0);
    assert_clean(&desk, &report, 1500);
    let count = |name: &str| report["counts"][name].as_u64().unwrap();
    assert!(count("functions") == 1500 && 10 * count("observations_executed") >= 9 * count("observations"), "{report}");
}

#[test]
fn a_wrong_answer_becomes_a_small_program_that_asserts_the_right_one() {
    let desk = Desk::new();
    let flaw = "[ -f main.rs ] && sed 's/wrapping_neg/swap_bytes/g' main.rs > new && mv new main.rs";
    desk.wrapper("flawed", &format!("case \"$*\" in *-Copt-level=1*) {flaw};; esac"));
    let report = desk.json(
        "run generated --hunt values --cases 50 --seed 1 --compiler './flawed -Copt-level=1' --reduce-time 4s",
        0,
    );
    assert!(kinds(&report)[0].0 == "wrong-code" && report["findings"][0]["hunt"] == "values", "{report}");
    let source = std::fs::read_to_string(finding_file(&report, 0, "reduced.rs")).unwrap();
    assert!(source.starts_with("//@ edition: 2021\n") && source.contains("assert_eq!"), "{source}");
    for (level, passes) in [("-Copt-level=1", false), ("-Copt-level=0", true)] {
        desk.write("main.rs", &source);
        let mut build = Command::new(desk.path("flawed"));
        assert!(
            build
                .args(["--edition=2021", "-Awarnings", level, "main.rs"])
                .current_dir(desk.path(""))
                .status()
                .unwrap()
                .success()
        );
        assert_eq!(Command::new(desk.path("main")).output().unwrap().status.success(), passes, "{source}");
    }
}

#[test]
fn wrong_code_is_reduced_under_the_newest_release_that_has_it() {
    let desk = Desk::new();
    let flaw = "sed 's/wrapping_neg/swap_bytes/g' main.rs > new && mv new main.rs";
    desk.wrapper("old", &format!("{}\ncase \"$*\" in *-Copt-level=1*) {flaw};; esac", posing_as(81)));
    // This one gets the batches right, as if it had drawn other settings for them.
    desk.wrapper("new", &format!("case \"$*\" in *-Copt-level=1*) grep -q Sweep main.rs || {{ {flaw}; }};; esac"));
    let compilers = "--compiler './old -Copt-level=1' --compiler './new -Copt-level=1'";
    let report = desk.json(&format!("run generated --hunt values --cases 50 --seed 1 {compilers} --reduce-time 1s"), 0);
    let draft = std::fs::read_to_string(finding_file(&report, 0, "issue.md")).unwrap();
    assert!(
        draft.contains("### Actual behaviour, under") && !draft.contains("Actual behaviour, under 1.81"),
        "{draft}"
    );
    assert_eq!(report["findings"][0]["affected"].as_array().unwrap().len(), 2, "{report}");
}

#[test]
fn wrong_code_that_prints_something_else_each_time_is_not_taken_for_flaky() {
    let desk = Desk::new();
    let varying = "s/hash.wrapping_mul(31)/hash.wrapping_mul(31 + std::process::id() as u64)/";
    desk.wrapper("unset", &format!("case \"$*\" in *opt-level=1*) sed -i '{varying}' main.rs 2>/dev/null;; esac"));
    let run = "run generated --hunt values --cases 2 --seed 1 --compiler './unset -Copt-level=1' --reduce-time 0s";
    assert_eq!(kinds(&desk.json(run, 0)).first().map(|(kind, _)| *kind), Some("wrong-code"));
}
