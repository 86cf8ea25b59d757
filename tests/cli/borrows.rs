//! The hunt on the net's forbidden edges.

use std::process::Command;

use serde_json::Value;

use crate::support::*;

const HUNT: &str = "run generated --hunt borrows";

#[test]
fn finds_and_proves_the_holes_of_the_real_compiler() {
    if rustc_minor() > 97 {
        return left_out("a default rustc up to 1.97, which is known to have these holes");
    }
    let desk = Desk::new();
    let report = desk.json(&format!("{HUNT} --cases 22000 --seed 1 --compiler rustc"), 0);
    for cause in [
        "index { destructure array }",
        "guard { destructure array }",
        "index { assign; assign }",
        "guard { assign; assign }",
    ] {
        let signature = format!("`{cause}` is accepted");
        assert!(signatures(&report).iter().any(|it| it.starts_with(&signature)), "{report}");
    }
    for (index, finding) in report["findings"].as_array().unwrap().iter().enumerate() {
        assert!(fails_when_run(&desk, &finding_file(&report, index, "reduced.rs"), 25), "{finding}");
        assert_eq!((&finding["hunt"], &finding["affected"]), (&"borrows".into(), &serde_json::json!(["rustc"])));
        let script = Command::new(finding_file(&report, index, "repro.sh")).env("RUSTC", rustc()).output().unwrap();
        assert_eq!(script.status.code(), Some(1), "{script:?}");
    }
    assert!(
        report["findings"].as_array().unwrap().iter().any(|it| it["upstream"].is_string() && it["status"] == "new")
    );
    let hunt = &report["hunts"]["borrows"];
    assert!(
        hunt["cases"] == 22000 && hunt["exhausted"].as_u64() >= Some(3) && hunt["cpu_seconds"].as_f64() > Some(0.0),
        "{hunt}"
    );
    assert_eq!(report["model_gaps"], 0);
}

/// Every seventh partition is of walks, so this shard has nothing else.
#[test]
fn the_machine_agrees_with_rustc_on_long_walks() {
    let desk = Desk::new();
    let report = desk.json(&format!("{HUNT} --cases 2500 --seed 11 --shard 6/7 --compiler rustc"), 0);
    let count = |name: &str| report["counts"][name].as_u64().unwrap();
    assert!(report["model_gaps"] == 0 && count("ran") > 800 && count("panicked") > 10, "{report}");
    assert!(["allowed", "harmless", "faulty"].iter().all(|class| count(class) > 400), "{report}");
    assert!(report["hunts"]["borrows"]["exhausted"].is_null());
}

#[test]
fn an_acceptance_that_no_run_can_prove_is_a_gap_and_no_finding() {
    let desk = Desk::new();
    desk.wrapper("lenient", "case \"$*\" in *--emit=metadata*) exit 0;; esac");
    let report = desk.json(&format!("{HUNT} --seed 1 --cases 25 --compiler ./lenient"), 0);
    assert!(kinds(&report).is_empty() && report["counts"]["gaps_in_faulty"].as_u64() > Some(0), "{report}");
}

#[test]
fn the_cases_are_the_same_for_any_jobs_across_a_stop_and_as_the_union_of_shards() {
    let desk = Desk::new();
    let run = |rest: &str| desk.json(&format!("{HUNT} --seed 4 --compiler rustc --check-only {rest}"), 0);
    let whole = run("--cases 1500 --jobs 1 --out one");
    run("--cases 1500 --jobs 5 --out five");
    let all = fingerprints(&desk, "one");
    assert!(all == fingerprints(&desk, "five"));

    let mut child = desk
        .command(&format!("{HUNT} --seed 4 --compiler rustc --check-only --cases 1500 --jobs 1 --out killed"))
        .spawn()
        .unwrap();
    wait_until(|| desk.path("killed/campaign.db").exists() && desk.json("report killed", 0)["cases"] != 0);
    child.kill().unwrap();
    child.wait().unwrap();
    desk.json("resume killed", 0);
    assert!(all == fingerprints(&desk, "killed"));

    let alone = [0, 1].map(|index| run(&format!("--cases 1500 --shard {index}/2 --out shard{index}")));
    let merged = desk.json("merge shard0 shard1 --out merged", 0);
    let united = fingerprints(&desk, "merged");
    assert!(all.iter().all(|it| united.binary_search(it).is_ok()));
    let exhausted = |report: &Value| report["hunts"]["borrows"]["exhausted"].as_u64();
    assert!(exhausted(&merged) >= exhausted(&whole) && exhausted(&whole) > alone.iter().map(exhausted).max().unwrap());
}

#[test]
fn the_corpus_is_a_conformance_suite() {
    let desk = Desk::new();
    desk.json("gen generated --hunt borrows --count 120 --out suite", 0);
    let lines: Vec<Value> =
        desk.read("suite/index.jsonl").lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    for (expect, key) in [("accept", "output"), ("reject", "fault")] {
        let line = lines.iter().find(|it| it["expect"] == expect && it[key].is_string()).unwrap();
        let mut rustc = Command::new(rustc());
        rustc
            .args(["--edition", line["edition"].as_str().unwrap(), "-o", "../program"])
            .arg(line["file"].as_str().unwrap());
        assert_eq!(rustc.current_dir(desk.path("suite")).output().unwrap().status.success(), expect == "accept");
        if expect == "accept" {
            assert_eq!(
                text(&Command::new(desk.path("program")).output().unwrap().stdout),
                line["output"].as_str().unwrap()
            );
        }
    }
    assert!(lines.iter().all(|it| it["expect"] != "either"));
    desk.json("gen generated --hunt borrows --count 30 --expect either --out open", 0);
    assert_clean(&desk, &desk.json("replay open --compiler rustc", 0), 30);
}

#[test]
fn a_hunt_needs_its_subject() {
    let desk = Desk::new();
    desk.refuses("run std --hunt borrows", "needs `generated`");
    desk.refuses("run --hunt borows", "the hunts are calls, borrows");
    desk.refuses("gen std --count 1 --expect either --out corpus", "--hunt borrows");
    desk.write("loanshark.toml", "hunts = [\"calls\", \"borrows\"]");
    let report = desk.json("run --seed 1 --cases 20 --compiler rustc --check-only", 0);
    assert_eq!(Vec::from_iter(report["hunts"].as_object().unwrap().keys()), ["borrows", "calls"]);
}
