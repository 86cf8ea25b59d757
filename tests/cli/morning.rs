//! The report of a night, and findings that are ready to use.

use serde_json::{Value, json};

use crate::browser;
use crate::support::*;

/// A night with a hole that nobody has reported, and a crash that the user has.
fn night(desk: &Desk) -> Value {
    let lenient = r"[ -f main.rs ] && sed -i 's/drop(a);/drop(\&a);/' main.rs";
    desk.wrapper("flawed", &format!("{}\n{lenient}", crashing_on("forget(b)", "no such place: Place(_1)")));
    desk.write(
        "known.toml",
        "[[finding]]\nsignature = 'no such'\nlink = 'https://github.com/rust-lang/rust/issues/1'\n",
    );
    let compilers = "--compiler rustc --compiler ./flawed --check-only";
    desk.json(
        &format!("run generated --hunt drops --cases 80 {compilers} --known known.toml --history h.db --out night"),
        0,
    )
}

#[test]
fn the_first_screen_has_what_is_unreported_with_its_program_and_a_line_for_the_rest() {
    let desk = Desk::new();
    let report = night(&desk);
    let terminal = text(&desk.run("report night").stdout);
    assert!(terminal.starts_with("To look at: ") && terminal.contains("    | fn main() {"), "{terminal}");
    let known: Vec<&str> = terminal.lines().filter(|line| line.contains("no such place")).collect();
    assert!(matches!(known[..], [line] if line.starts_with("  [known] ICE") && line.ends_with("#1)")), "{terminal}");

    let measure = "[document.documentElement.scrollWidth <= innerWidth, innerWidth,
        document.querySelector('article pre.program').getBoundingClientRect().top < 400,
        document.querySelector('article pre.program').checkVisibility(), document.querySelector('article').id,
        [...document.querySelectorAll('.brief')].map(line => line.offsetHeight < 40),
        document.querySelectorAll('#nights tr').length]";
    let Some(page) = browser::evaluate(&desk, "night/report.html", measure) else { return };
    assert_eq!(page, json!([true, 1300, true, true, report["findings"][0]["id"], [true], 2]));
}

#[test]
fn two_crashes_at_one_check_are_two_findings_and_one_thing_to_look_at() {
    let desk = Desk::new();
    let crash = |text: &str, query: &str| {
        crashing_on(text, &format!("compiler/rustc_borrowck/src/lib.rs:1:2: no such place\n#0 [{query}] at work"))
    };
    desk.wrapper("flawed", &[crash("forget(a)", "typeck"), crash("forget(b)", "mir_built")].join("\n"));
    let compilers = "--compiler ./flawed --check-only --reduce-time 0s";
    let report = desk.json(&format!("run generated --hunt drops --cases 80 {compilers} --out night"), 0);
    let [first, second] = &report["findings"].as_array().unwrap()[..] else { panic!("{report}") };
    assert_eq!([&first["like"], &second["like"]], [&Value::Null, &first["id"]]);
    let terminal = text(&desk.run("report night").stdout);
    assert!(terminal.starts_with("To look at: 1 finding ") && terminal.contains("  [similar] ICE"), "{terminal}");
}

#[test]
fn a_crash_is_not_on_valid_code_because_an_old_release_accepts_it() {
    let desk = Desk::new();
    desk.write("case.rs", "fn main() { let _: u8 = true; }");
    desk.wrapper("lenient", &format!("{}\n[ -f main.rs ] && sed -i 's/true/1/' main.rs", posing_as(80)));
    desk.wrapper("flawed", &crashing_on("true", "no such place"));
    let compilers = "--compiler ./lenient --compiler rustc --compiler ./flawed";
    let report = desk.json(&format!("check case.rs {compilers} --reduce-time 0s"), 1);
    let crash = report["findings"].as_array().unwrap().iter().find(|it| it["kind"] == "crash").unwrap();
    assert_eq!(crash["title"], "ICE: no such place");
}

#[test]
fn a_crash_is_not_in_all_compilers_if_the_newest_cannot_tell() {
    let desk = Desk::new();
    desk.write("case.rs", "fn main() { let _: Option<!> = None; }");
    for minor in [80, 81] {
        desk.wrapper(&format!("v{minor}"), &[posing_as(minor), crashing_on("None", "no such place")].join("\n"));
    }
    let no_feature = "[ -f main.rs ] && sed -i 's/Option<!>/f128/' main.rs";
    desk.wrapper("v82", &format!("{}\n{no_feature}", posing_as(82)));
    let report = desk.json("check case.rs --compiler ./v80 --compiler ./v81 --compiler ./v82 --reduce-time 0s", 1);
    assert_eq!(report["findings"][0]["who"], "1.80, 1.81");
}

#[test]
fn a_draft_offers_to_file_only_what_has_no_report_and_a_test_is_read_back() {
    let desk = Desk::new();
    let report = night(&desk);
    let file = |index: usize, name: &str| std::fs::read_to_string(finding_file(&report, index, name)).unwrap();
    let crash = kinds(&report).len() - 1;
    let (new, known) = (file(0, "issue.md"), file(crash, "issue.md"));
    assert!(new.starts_with(&format!("# {}\n", report["findings"][0]["title"].as_str().unwrap())), "{new}");
    assert!(new.contains("issues/new") && new.contains("Suggested labels: `C-bug`, `T-compiler`"), "{new}");
    assert!(known.lines().nth(2).unwrap().contains("already reported") && !known.contains("issues/new"), "{known}");
    assert!(known.contains("no such place: Place(_1)"), "{known}");
    assert!(report["findings"][crash]["search"].as_str().unwrap().ends_with("I-ICE+%22no+such+place%22"));

    let (hole, ice) = (file(0, "test.rs"), file(crash, "test.rs"));
    assert!(hole.contains("//@ check-fail\n") && hole.contains("drop(a); } //~ ERROR use of moved value"), "{hole}");
    assert!(ice.contains("//@ known-bug: #1\n"), "{ice}");
    for (index, kind) in [(0, "accepts-invalid"), (crash, "crash")] {
        let check = format!("check {} --check-only --reduce-time 0s", report["findings"][index]["test"]);
        assert_eq!(kinds(&desk.json(&format!("{check} --compiler ./flawed"), 1)), [(kind, 1)]);
        assert!(kinds(&desk.json(&format!("{check} --compiler rustc"), 0)).is_empty());
    }
}
