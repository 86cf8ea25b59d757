//! Nights that share a history.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

const NIGHT: &str = "run generated --hunt drops --check-only --reduce-time 1s --history history.db";

/// Makes the compiler accept a use of what has been forgotten.
const LENIENT: &str = r"[ -f main.rs ] && sed -i 's/forget(\(.\))/forget(\&\1)/' main.rs";

fn night(desk: &Desk, compiler: &str, rest: &str, status: i32) -> Value {
    desk.json(&format!("{NIGHT} --compiler {compiler} {rest}"), status)
}

fn statuses(report: &Value, list: &str) -> Vec<String> {
    let mut all: Vec<String> = report[list].as_array().unwrap().iter().map(|it| it["status"].to_string()).collect();
    all.dedup();
    all.into_iter().map(|status| status.trim_matches('"').into()).collect()
}

fn ids(report: &Value, list: &str) -> Vec<String> {
    let mut ids: Vec<String> = report[list].as_array().unwrap().iter().map(|it| it["id"].to_string()).collect();
    ids.sort();
    ids
}

/// The first slice of each stored batch, and the slice after its last.
fn batches(desk: &Desk, campaign: &str) -> Vec<(i64, i64)> {
    let store = rusqlite::Connection::open(desk.path(campaign).join("campaign.db")).unwrap();
    let query = "SELECT first, first + json_extract(record, '$.slices') FROM units ORDER BY first";
    let mut rows = store.prepare(query).unwrap();
    rows.query_map([], |row| Ok((row.get(0)?, row.get(1)?))).unwrap().map(Result::unwrap).collect()
}

fn count(desk: &Desk, table: &str) -> i64 {
    let history = rusqlite::Connection::open(desk.path("history.db")).unwrap();
    history.query_row(&format!("SELECT count(*) FROM {table}"), [], |row| row.get(0)).unwrap_or(0)
}

#[test]
fn a_cause_is_new_once_then_seen_before_then_fixed_then_a_regression() {
    let desk = Desk::new();
    desk.wrapper("moving", LENIENT);
    let first = night(&desk, "./moving", "--cases 200 --fail-on-unreported", 1);
    assert_eq!(statuses(&first, "findings"), ["new"]);

    // Its one case is valid, so the night hits nothing itself.
    let second = night(&desk, "./moving", "--cases 1 --fail-on-unreported --fail-on-new", 0);
    assert_eq!(
        (statuses(&second, "findings"), ids(&second, "findings")),
        (vec!["persisting".into()], ids(&first, "findings"))
    );
    assert_eq!(second["findings"][0]["first_seen"], first["findings"][0]["first_seen"]);
    assert!(finding_file(&second, 0, "reduced.rs").is_file());

    desk.wrapper("moving", "");
    let third = night(&desk, "./moving", "--cases 1 --fail-on-unreported", 0);
    assert_eq!((kinds(&third).len(), ids(&third, "fixed")), (0, ids(&first, "findings")));
    assert_eq!(night(&desk, "./moving", "--cases 1", 0)["fixed"], json!([]));

    desk.wrapper("moving", LENIENT);
    let fifth = night(&desk, "./moving", "--cases 1 --fail-on-new --out fifth", 1);
    assert_eq!(
        (statuses(&fifth, "findings"), ids(&fifth, "findings")),
        (vec!["regression".into()], ids(&first, "findings"))
    );
    assert_eq!(fifth["nights"].as_array().unwrap().len(), 5);

    std::fs::remove_file(desk.path("history.db")).unwrap();
    assert_eq!(desk.json("report fifth --fail-on-unreported", 1)["findings"], fifth["findings"]);
}

#[test]
fn a_bug_that_new_flags_bring_out_in_the_same_nightly_is_no_regression() {
    let desk = Desk::new();
    let as_nightly = r#"[ "$1" = -vV ] && { "$rustc" -vV | sed 's/^release: .*/release: 1.200.0-nightly/'; exit; }"#;
    desk.wrapper("old", LENIENT);
    desk.wrapper("new", &format!("{as_nightly}\ncase \"$*\" in *--cfg=lenient*) {LENIENT};; esac"));
    let first = night(&desk, "./old", "--compiler ./new --cases 200", 0);
    assert_eq!(statuses(&first, "findings"), ["new"]);
    let second = night(&desk, "./old", "--compiler './new --cfg=lenient' --cases 1 --fail-on-unreported", 0);
    assert_eq!(statuses(&second, "findings"), ["persisting"]);
    assert_eq!(second["findings"][0]["who"], "all compilers");
}

#[test]
fn what_the_last_nights_compiler_lacks_is_a_regression_though_no_night_had_it() {
    let desk = Desk::new();
    desk.wrapper("after", &format!("{}\n{}", posing_as(rustc_minor() + 1), crashing_on("drop(b)", "planted")));
    night(&desk, "rustc", "--cases 5", 0);
    assert_eq!(statuses(&night(&desk, "./after", "--cases 18 --fail-on-unreported", 1), "findings"), ["regression"]);
    assert_eq!(statuses(&night(&desk, "./after", "--cases 18 --fail-on-unreported", 0), "findings"), ["persisting"]);
}

#[test]
fn a_known_cause_is_counted_and_not_reduced_again() {
    let desk = Desk::new();
    desk.wrapper("flawed", &crashing_on("drop(b)", "planted"));
    let first = night(&desk, "./flawed", "--cases 18", 0);
    let log = desk.stderr(&format!("{NIGHT} --compiler ./flawed --cases 18 --out second"));
    assert!(!log.contains("found") && !log.contains("reduced"), "{log}");
    let second = desk.json("report second", 0);
    assert!(kinds(&second)[0].1 > 0 && second["findings"][0]["reduced"] == true, "{second}");

    desk.write("known.toml", format!("[[finding]]\nid = {}\n", first["findings"][0]["id"]));
    let muted =
        "run generated --hunt drops --check-only --cases 18 --compiler ./flawed --known known.toml --fail-on-new";
    let muted = desk.json(muted, 0);
    assert_eq!((&muted["findings"][0]["status"], &muted["findings"][0]["reduced"]), (&json!("known"), &json!(false)));
}

#[test]
fn nights_with_any_seeds_go_on_where_the_last_stopped_and_a_new_compiler_starts_with_the_shortest() {
    let desk = Desk::new();
    let run = "run generated --hunt borrows --check-only --history history.db --reduce-time 0s";
    let depth = |report: &Value, key: &str| report["hunts"]["borrows"][key].as_u64().unwrap_or(0);
    let first = desk.json(&format!("{run} --compiler rustc --cases 2500 --seed 1 --out first"), 0);
    let second = desk.json(&format!("{run} --compiler rustc --cases 2500 --seed 2 --out second"), 0);
    let end = |campaign| batches(&desk, campaign).last().unwrap().1;
    // The last slice of the first night was cut short.
    assert_eq!(batches(&desk, "second")[0].0, end("first") - 1);
    assert!(depth(&second, "exhausted") >= depth(&first, "exhausted").max(2), "{second}");

    desk.wrapper("rebuilt", "");
    let third = desk.json(&format!("{run} --compiler ./rebuilt --cases 2500 --out third"), 0);
    let later = batches(&desk, "third");
    assert!(later[0].0 == 0 && later.iter().any(|(start, _)| *start == end("second") - 1), "{later:?}");
    assert!(depth(&third, "exhausted") < depth(&third, "depth") && depth(&third, "depth") >= depth(&second, "depth"));
}

#[test]
fn a_killed_night_loses_no_finding_and_two_nights_may_run_at_once() {
    let desk = Desk::new();
    // The backtrace is asked for after a finding is stored, and before it is reported.
    let stall = format!("[ \"$RUST_BACKTRACE\" = 1 ] && [ -e '{}' ] && sleep 600", desk.path("stall").display());
    desk.wrapper("flawed", &format!("{stall}\n{}", crashing_on("drop(b)", "planted")));
    desk.write("stall", "");
    let start = |rest: &str| {
        let mut command = desk.command(&format!("{NIGHT} --compiler ./flawed --jobs 1 {rest}"));
        command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
    };
    let mut killed = start("--cases 18 --timeout 10m");
    wait_until(|| desk.path("history.db").exists() && count(&desk, "causes") > 0);
    killed.kill().unwrap();
    killed.wait().unwrap();
    std::fs::remove_file(desk.path("stall")).unwrap();
    let next = night(&desk, "./flawed", "--cases 1", 0);
    assert_eq!((statuses(&next, "findings"), &next["findings"][0]["reduced"]), (vec!["new".into()], &json!(true)));

    for mut child in [start("--cases 20"), start("--cases 20")] {
        assert!(child.wait().unwrap().success());
    }
    assert_eq!((count(&desk, "causes"), count(&desk, "nights")), (1, 3));
}

#[test]
fn shards_merge_into_one_night() {
    let desk = Desk::new();
    desk.wrapper("flawed", &crashing_on("drop(b)", "planted"));
    for index in 0..2 {
        let shard = format!("--cases 18 --shard {index}/2 --reduce-time 0s --out s{index}");
        desk.json(&format!("run generated --hunt drops --check-only --compiler ./flawed {shard}"), 0);
    }
    for _ in 0..2 {
        assert_eq!(statuses(&desk.json("merge s0 s1 --out all --history history.db", 0), "findings"), ["new"]);
    }
    assert_eq!((count(&desk, "causes"), count(&desk, "nights")), (1, 1));
    assert_eq!(statuses(&night(&desk, "./flawed", "--cases 5 --out next", 0), "findings"), ["persisting"]);
    assert!(batches(&desk, "next")[0].0 > 0);
}

#[test]
fn a_history_does_not_grow_with_its_nights() {
    let desk = Desk::new();
    let mut rows = Vec::new();
    for number in 0..20 {
        desk.wrapper("moving", &format!("# night {number}"));
        night(&desk, "./moving", "--cases 1", 0);
        rows.push(count(&desk, "lanes") + count(&desk, "nights"));
    }
    assert!(rows[1] < rows[16] && rows[16] == rows[19], "{rows:?}");
}

#[test]
fn format_1_still_opens_and_what_is_no_history_is_refused_untouched() {
    let desk = Desk::new();
    desk.write("history.db", std::fs::read(format!("{ROOT}/tests/formats/1/history.db")).unwrap());
    let report = night(&desk, "rustc", "--cases 1", 0);
    assert_eq!(
        (&report["fixed"][0]["first_seen"], report["nights"].as_array().unwrap().len()),
        (&json!("2026-12-30"), 2)
    );

    rusqlite::Connection::open(desk.path("history.db")).unwrap().pragma_update(None, "user_version", 99).unwrap();
    desk.refuses(NIGHT, "is in format 99");
    let notes = "some notes, which are long enough to be taken for the header of a database\n".repeat(4);
    desk.write("notes.txt", &notes);
    desk.refuses("run --history notes.txt", "cannot use");
    desk.refuses("run --history tmp", "is a folder");
    desk.refuses(
        &format!("run --history {}/campaign.db", report["campaign"].as_str().unwrap()),
        "not a loanshark history",
    );
    assert_eq!(desk.read("notes.txt"), notes);
}

#[test]
fn the_script_for_cron_fails_only_on_the_first_night_with_a_finding() {
    let desk = Desk::new();
    desk.wrapper("flawed", &crashing_on("drop(b)", "planted"));
    // The script must neither update nor copy this machine's toolchains.
    std::fs::create_dir(desk.path("bin")).unwrap();
    desk.wrapper("bin/rustup", "exit 1");
    desk.wrapper("bin/rustc", "exit 1");
    std::os::unix::fs::symlink(env!("CARGO_BIN_EXE_loanshark"), desk.path("bin/loanshark")).unwrap();
    let path = format!("{}:{}", desk.path("bin").display(), std::env::var("PATH").unwrap());
    for (status, answer) in [(1, "To look at: 1 finding"), (0, "Nothing to do")] {
        let mut script = Command::new(format!("{ROOT}/scripts/nightly.sh"));
        script.arg(desk.path("nights")).args(["generated", "--hunt", "drops", "--cases", "18", "--check-only"]);
        let output = script.arg("--compiler").arg(desk.path("flawed")).env("PATH", &path).output().unwrap();
        assert!(output.status.code() == Some(status) && text(&output.stdout).starts_with(answer), "{output:?}");
        // Each night's folder is named after its second.
        std::thread::sleep(std::time::Duration::from_secs(1));
    }
    assert!(desk.path("nights/latest/report.html").is_file());
}

#[test]
fn a_crash_is_not_new_because_a_program_has_a_word_of_its_message_as_a_name() {
    let desk = Desk::new();
    desk.wrapper("flawed", &crashing_on("trigger", "expected a struct but found Item"));
    let (plain, named) = ("fn trigger() {}", "fn trigger() {}\nstruct Item;");
    for (folder, first, second) in [("plain_first", plain, named), ("named_first", named, plain)] {
        desk.write(&format!("{folder}/a.rs"), first);
        desk.write(&format!("{folder}/b.rs"), second);
        let report =
            desk.json(&format!("check {folder} --compiler ./flawed --check-only --reduce-time 0s --jobs 1"), 1);
        assert_eq!(kinds(&report), [("crash", 2)], "{folder}");
    }
}
