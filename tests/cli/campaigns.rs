//! Campaigns and corpora that last: resuming, merging, and stored formats.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::support::*;

/// Crashes on about one case in a hundred.
const FLAWED: &str =
    "if grep -qs 'Parcel {.*v[0-9]' main.rs; then echo 'error: internal compiler error: planted' >&2; exit 101; fi";

#[test]
fn a_campaign_that_is_killed_again_and_again_ends_as_one_left_alone() {
    let desk = Desk::new();
    desk.wrapper("flawed", FLAWED);
    let run = "run std --hunt calls --cases 450 --seed 9 --compiler ./flawed --check-only --reduce-time 1s --jobs 2";
    let started = Instant::now();
    let alone = desk.json(&format!("{run} --out alone"), 0);
    let (span, mut rng) = (started.elapsed(), fastrand::Rng::with_seed(1));
    for round in 0..12 {
        let line = if round == 0 { format!("{run} --out killed") } else { "resume killed".into() };
        let mut child = desk.command(&line).stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        wait_until(|| desk.path("killed/campaign.db").exists());
        std::thread::sleep(span.mul_f64(rng.f64() / 5.0));
        child.kill().unwrap();
        child.wait().unwrap();
    }
    let resumed = desk.json("resume killed", 0);
    assert_eq!((kinds(&resumed), &resumed["cases"], kinds(&alone).len()), (kinds(&alone), &450.into(), 1));
    assert!(fingerprints(&desk, "killed") == fingerprints(&desk, "alone"));
}

#[test]
fn a_killed_harness_leaves_no_process_and_no_scratch_folder() {
    let desk = Desk::new();
    desk.wrapper(
        "stuck",
        &format!(
            "if [ -f main.rs ]; then sleep 600 & echo $! > {0}.new; mv {0}.new {0}; wait; fi",
            desk.path("id").display()
        ),
    );
    let mut child = desk
        .command("run std --hunt calls --compiler ./stuck --jobs 1 --timeout 10m")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| desk.path("id").exists());
    child.kill().unwrap();
    child.wait().unwrap();
    let state =
        || text(&Command::new("ps").args(["-o", "stat=", "-p", desk.read("id").trim()]).output().unwrap().stdout);
    wait_until(|| !state().trim().starts_with(['S', 'R']) && desk.path("tmp").read_dir().unwrap().next().is_none());
}

#[test]
fn a_running_campaign_can_be_reported_and_stopped_but_not_shared() {
    let desk = Desk::new();
    let child = desk
        .command("run std --hunt calls --time 1h --compiler rustc --check-only --jobs 1 --out night --json")
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    wait_until(|| desk.path("night/campaign.db").exists() && desk.json("report night", 0)["cases"] != 0);
    desk.refuses("resume night", "another loanshark");
    desk.refuses("run std --hunt calls --out night", "loanshark resume night");
    Command::new("kill").arg(child.id().to_string()).status().unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && text(&output.stdout).contains("\"findings\":[]"));
}

#[test]
fn a_long_campaign_has_more_time_for_each_reduction() {
    let desk = Desk::new();
    let budgets = [("--time 1m", 60), ("--time 1h", 180), ("--time 8h", 300), ("--time 8h --reduce-time 5s", 5)];
    for (flags, seconds) in budgets {
        desk.json(&format!("run std --hunt calls --cases 1 --compiler rustc --check-only {flags} --out c{seconds}"), 0);
        let store = rusqlite::Connection::open(desk.path(&format!("c{seconds}/campaign.db"))).unwrap();
        let query = "SELECT json_extract(record, '$.settings.reduce_time.secs') FROM runs";
        assert_eq!(store.query_row(query, [], |row| row.get::<_, i64>(0)).unwrap(), seconds);
    }
}

#[test]
fn a_full_disk_loses_nothing() {
    let desk = Desk::new();
    // The limit is for the harness alone, whose batches soon outgrow it.
    desk.wrapper("free", "ulimit -S -f unlimited");
    let run = "run std --hunt calls --cases 1500 --seed 2 --compiler ./free --check-only --jobs 1 --out";
    let mut limited = Command::new("sh");
    limited.args(["-c", &format!("ulimit -S -f 400; exec \"$0\" {run} full"), env!("CARGO_BIN_EXE_loanshark")]);
    let output = limited.current_dir(desk.path("")).output().unwrap();
    assert!(output.status.code() == Some(2) && text(&output.stderr).contains("loanshark resume full"), "{output:?}");
    assert_clean(&desk, &desk.json("resume full", 0), 1500);
    desk.json(&format!("{run} roomy"), 0);
    assert!(fingerprints(&desk, "full") == fingerprints(&desk, "roomy"));
}

#[test]
fn a_changed_toolchain_is_never_mixed_in() {
    let desk = Desk::new();
    desk.wrapper("moving", "");
    desk.json("run std --hunt calls --cases 20 --compiler ./moving --check-only --out night", 0);
    desk.wrapper(
        "moving",
        "[ \"$1\" = -vV ] && { \"$rustc\" -vV | sed 's/^commit-date.*/commit-date: 2099-01-01/'; exit; }",
    );
    desk.refuses("resume night --cases 40", "has changed");
    desk.json("run std --hunt calls --cases 20 --compiler ./moving --check-only --out next", 0);
    desk.refuses("merge night next --out all", "never mixed");
}

#[test]
fn shards_share_nothing_and_merge_once() {
    let desk = Desk::new();
    desk.wrapper("flawed", FLAWED);
    let shard = |index: u32| {
        desk.json(
            &format!(
                "run std --hunt calls --cases 300 --shard {index}/3 --compiler ./flawed --check-only --reduce-time 0s --out s{index}"
            ),
            0,
        )
    };
    let crashes: u64 = [shard(0), shard(2)].iter().flat_map(kinds).map(|(_, count)| count).sum();
    let merged = desk.json("merge s0 s2 --out all", 0);
    assert_eq!(
        (&merged["cases"], kinds(&merged), &merged["missing_shards"]),
        (&600.into(), vec![("crash", crashes)], &serde_json::json!(["1/3"]))
    );
    let again = desk.json("merge s2 s0 s0 --out all", 0);
    assert_eq!(
        (&again["cases"], &again["findings"], &again["seconds"]),
        (&merged["cases"], &merged["findings"], &merged["seconds"])
    );
    assert!(fingerprints(&desk, "all").windows(2).all(|pair| pair[0] != pair[1]));
    desk.write("s1/campaign.db", "not a database");
    desk.refuses("merge s0 s1 s2 --out all", "s1 is damaged");
    desk.refuses("merge s0 --out s2", "a campaign of its own");
}

#[test]
fn crashes_under_two_query_stacks_are_two_findings_that_one_known_id_still_covers() {
    let desk = Desk::new();
    let ids = ["typeck", "layout_of"].map(|query| {
        let message = "error: internal compiler error: compiler/rustc_infer/src/planted.rs:1:1: no such region here";
        let stack = format!("query stack during panic:\\n#0 [{query}] working\\nend of query stack");
        desk.wrapper(query, &format!("[ -f main.rs ] && {{ printf '{message}\\n{stack}\\n' >&2; exit 101; }}"));
        let run = format!(
            "run std --hunt calls --cases 3 --compiler ./{query} --check-only --reduce-time 0s --out of-{query}"
        );
        desk.json(&run, 0)["findings"][0]["id"].clone()
    });
    assert_ne!(ids[0], ids[1]);
    desk.write("known.toml", format!("[[finding]]\nid = {}\n", ids[0]));
    let merged = desk.json("merge of-typeck of-layout_of --out all --known known.toml --fail-on-new", 0);
    assert_eq!(kinds(&merged), [("crash", 3), ("crash", 3)]);
}

#[test]
fn a_subject_that_fails_to_build_does_not_stop_the_others() {
    let desk = Desk::new();
    desk.write("broken.rs", "pub fn f() -> u8 { \"no\" }");
    desk.write("fine.rs", "pub fn fine(it: &mut Vec<u8>) -> &u8 { it.push(1); &it[0] }");
    desk.wrapper(
        "fragile",
        "case \"$*\" in *'--crate-name fine'*) echo 'error: internal compiler error: planted' >&2; exit 101;; esac",
    );
    let report = desk.json(
        "run broken.rs fine.rs std --hunt calls --cases 40 --compiler rustc --compiler ./fragile --check-only",
        0,
    );
    assert_eq!(
        (&report["cases"], kinds(&report), report["problems"].as_array().unwrap().len()),
        (&40.into(), vec![("crash", 1)], 2)
    );
}

#[test]
fn the_cache_is_trimmed_of_what_is_not_in_use() {
    let desk = Desk::new();
    desk.write("small.rs", "pub fn small(_: u8) {}");
    let [stale, busy, foreign] =
        ["00000000000000aa", "00000000000000bb", "mine"].map(|name| format!("cache/builds/{name}/file"));
    for file in [&stale, &busy, &foreign] {
        desk.write(file, vec![0; 3 << 20]);
    }
    let lock = std::fs::File::create(desk.path("cache/builds/00000000000000bb.lock")).unwrap();
    lock.lock_shared().unwrap();
    let mut command = desk.command("run small.rs --hunt calls --cases 5 --compiler rustc --max-disk 2M --json");
    let output = command.env("LOANSHARK_CACHE", desk.path("cache")).output().unwrap();
    assert_clean(&desk, &serde_json::from_slice(&output.stdout).unwrap(), 5);
    assert_eq!([stale, busy, foreign].map(|file| desk.path(&file).exists()), [false, true, true]);
}

#[test]
fn a_finding_in_a_small_crate_stands_alone() {
    let desk = Desk::new();
    desk.write("tiny.rs", "pub struct Pot(u8);\nimpl Pot {\n    pub fn new() -> Pot { Pot(1) }\n    pub fn stir(&mut self) {}\n    pub fn serve(self) -> u8 { self.0 }\n}");
    desk.wrapper(
        "flawed",
        "if grep -qs 'Pot *>\\? *:: *stir' main.rs; then echo 'error: internal compiler error: planted' >&2; exit 101; fi",
    );
    let report =
        desk.json("run tiny.rs --hunt calls --cases 8 --seed 1 --compiler rustc --compiler ./flawed --check-only", 0);
    let reduced = std::fs::read_to_string(finding_file(&report, 0, "reduced.rs")).unwrap();
    assert!(
        reduced.contains("mod tiny") && !reduced.contains("serve") && !finding_file(&report, 0, "Cargo.toml").exists(),
        "{reduced}"
    );
}

#[test]
fn corpora_are_the_same_for_any_number_of_jobs_and_build_with_cargo() {
    let desk = Desk::new();
    let contents = |subject: &str, jobs: u32| -> Vec<String> {
        desk.json(&format!("gen {subject} --count 60 --seed 5 --jobs {jobs} --out {subject}{jobs}"), 0);
        let files = walkdir::WalkDir::new(desk.path(&format!("{subject}{jobs}"))).sort_by_file_name().min_depth(1);
        files.into_iter().map(|it| std::fs::read_to_string(it.unwrap().path()).unwrap()).collect()
    };
    assert!(contents("std", 1) == contents("std", 8) && contents("generated", 1) == contents("generated", 8));
    assert!(
        desk.read("std1/case_000007.rs")
            .starts_with(&format!("// Program 7 of loanshark {}: gen std --seed=5\n", env!("CARGO_PKG_VERSION")))
    );

    let covered = |corpus: &str| -> std::collections::BTreeSet<String> {
        let lines = desk.read(&format!("{corpus}/index.jsonl"));
        let lines = lines.lines().map(|line| serde_json::from_str::<serde_json::Value>(line).unwrap());
        lines
            .flat_map(|it| ["callables", "rules"].map(|key| it[key].as_array().unwrap().clone()))
            .flatten()
            .map(|it| it.to_string())
            .collect()
    };
    let generate = format!("gen {ROOT}/tests/subjects/loans.rs --count 200");
    desk.json(&format!("{generate} --out all"), 0);
    assert!(desk.json(&format!("{generate} --out few --minimize"), 0)["count"].as_u64().unwrap() < 100);
    assert_eq!(covered("few"), covered("all"));
    let built = Command::new(env!("CARGO"))
        .args(["check", "--offline", "--target-dir", "target"])
        .current_dir(desk.path("few"))
        .output()
        .unwrap();
    assert!(built.status.success(), "{}", text(&built.stderr));
}

#[test]
fn the_command_in_a_header_gives_the_corpus_again_in_a_shell() {
    let desk = Desk::new();
    desk.write("a;b$HOME/small.rs", "pub fn small(_: u8) {}");
    desk.json("gen 'a;b$HOME/small.rs' --count 1 --out first", 0);
    let program = desk.read("first/case_000000.rs");
    let (_, command) = program.lines().next().unwrap().split_once(": ").unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("\"$0\" {command} --count 1 --out again"), env!("CARGO_BIN_EXE_loanshark")]);
    let output = shell.current_dir(desk.path("")).env("LOANSHARK_CACHE", desk.path("cache")).output().unwrap();
    assert!(output.status.success(), "{output:?}");
    assert_eq!(desk.read("again/case_000000.rs"), program);
}

#[test]
fn what_format_1_stored_still_opens_and_a_newer_format_is_refused() {
    let desk = Desk::new();
    assert!(
        Command::new("cp")
            .arg("-R")
            .arg(format!("{ROOT}/tests/formats/1"))
            .arg(desk.path("1"))
            .status()
            .unwrap()
            .success()
    );
    let report = desk.json("report 1/campaign --config 1/loanshark.toml", 0);
    assert_eq!(
        (&report["cases"], kinds(&report), &report["findings"][0]["status"]),
        (&200.into(), vec![("wrong-code", 8)], &"known".into())
    );
    assert!(finding_file(&report, 0, "issue.md").is_file());
    assert_eq!(desk.json("merge 1/campaign --out merged", 0)["cases"], 200);
    assert_clean(&desk, &desk.json("replay 1/corpus --compiler rustc", 0), 3);

    rusqlite::Connection::open(desk.path("1/campaign/campaign.db"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    desk.write("1/corpus/corpus.json", "{\"format\": 99}");
    desk.write("newer.toml", "version = 99\nnovelty = true");
    for line in ["report 1/campaign", "resume 1/campaign", "replay 1/corpus", "run --config newer.toml"] {
        desk.refuses(line, "is in format 99");
    }
}
