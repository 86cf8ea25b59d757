//! What the engine and the judge give to any hunt, shown on the smallest one.

use serde_json::json;

use crate::support::*;

const HUNT: &str = "run generated --hunt drops --seed 1 --cases 300";

fn rewriting(desk: &Desk, name: &str, script: &str) {
    desk.wrapper(name, &format!("[ -f main.rs ] && sed '{script}' main.rs > new && mv new main.rs"));
}

#[test]
fn the_tutorial_shows_the_hunt_as_it_is() {
    let read = |path: &str| std::fs::read_to_string(format!("{ROOT}/{path}")).unwrap();
    let tutorial = read("docs/extending.md");
    let (_, walkthrough) = tutorial.split_once("## The hunt").unwrap();
    let (walkthrough, _) = walkthrough.split_once("## Register").unwrap();
    let blocks = walkthrough.split("```rust\n").skip(1).map(|block| block.split("```").next().unwrap());
    assert_eq!(blocks.collect::<Vec<_>>().join("\n"), read("src/hunts/drops.rs"));
}

#[test]
fn hunts_lists_the_registry() {
    let listed = Desk::new().json("hunts", 0);
    let hunts = listed["hunts"].as_array().unwrap();
    let names: Vec<&str> = hunts.iter().map(|hunt| hunt["name"].as_str().unwrap()).collect();
    assert_eq!(names, loanshark::Hunt::REGISTERED.iter().map(|hunt| hunt.name()).collect::<Vec<_>>());
    for hunt in hunts {
        assert!(hunt["asks"].as_str().unwrap().ends_with('?') && hunt["rules"][2].is_string(), "{hunt}");
    }
}

#[test]
fn rustc_agrees_with_the_hunt_and_each_rule_is_counted() {
    let desk = Desk::new();
    let report = desk.json(&format!("{HUNT} --compiler rustc"), 0);
    assert_clean(&desk, &report, 300);
    let hunt = &report["hunts"]["drops"];
    assert!(hunt["exhausted"].as_u64() >= Some(3), "{hunt}");
    for rule in ["drop", "assign", "move", "forget"] {
        let counted = &hunt["rules"][rule];
        assert!(counted["cases"].as_u64() > Some(10) && counted["validity"] == 1.0 && counted["findings"] == 0);
    }
    assert!(["valid", "spellings", "twins"].iter().all(|class| report["counts"][class].as_u64() > Some(20)));
    let page = desk.read(&format!("{}/report.html", report["campaign"].as_str().unwrap()));
    assert!(page.contains("The rules of drops") && page.contains("<td>forget</td>"));
}

#[test]
fn an_acceptance_is_shrunk_and_named_by_its_smallest_trace() {
    let desk = Desk::new();
    rewriting(&desk, "lenient", r"s/forget(\(.\))/forget(\&\1)/");
    let report = desk.json(&format!("{HUNT} --compiler ./lenient --check-only"), 0);
    assert!(signatures(&report).contains(&"`forget; drop` is accepted"), "{report}");
    assert!(signatures(&report).iter().all(|name| name.starts_with("`forget; ") && name.matches(';').count() == 1));
    let findings = report["findings"].as_array().unwrap().len();
    assert_eq!(report["hunts"]["drops"]["rules"]["forget"]["findings"], findings);
}

#[test]
fn a_compiler_that_treats_equivalent_programs_differently_contradicts_itself() {
    let desk = Desk::new();
    rewriting(&desk, "picky", r"/(|| {/,/})()/ s/std::mem::forget/missing/");
    rewriting(&desk, "eager", r"/(|| {/,/})()/ s/std::mem::forget/drop/");
    for (compiler, name) in [
        ("./picky", "`forget` is rejected in one spelling only"),
        ("./eager", "`forget` behaves differently in two spellings"),
    ] {
        let report = desk.json(&format!("{HUNT} --compiler {compiler}"), 0);
        assert_eq!(signatures(&report), [name]);
        assert_eq!(report["findings"][0]["affected"], json!([compiler]));
        assert!(finding_file(&report, 0, "other-spelling.rs").is_file());
    }
}

#[test]
fn damage_is_a_finding_where_no_output_is_predicted() {
    let desk = Desk::new();
    rewriting(&desk, "doubling", r#"s/println!("drop #{}", self.0);/& if std::thread::panicking() { & }/"#);
    let report = desk.json(&format!("{HUNT} --compiler ./doubling"), 0);
    assert!(signatures(&report) == ["`drop` is miscompiled"] && report["model_gaps"] == 0, "{report}");
}

#[test]
fn a_wrong_output_is_a_finding_only_if_some_build_is_right() {
    let desk = Desk::new();
    rewriting(&desk, "eager", "s/std::mem::forget/drop/");
    let alone = desk.json(&format!("{HUNT} --compiler ./eager"), 0);
    assert!(kinds(&alone).is_empty() && alone["model_gaps"].as_u64() > Some(0), "{alone}");
    assert!(alone["hunts"]["drops"]["rules"]["forget"]["validity"].as_f64() < Some(1.0));
    let both = desk.json(&format!("{HUNT} --compiler ./eager --compiler rustc --reduce-time 2s --jobs 1"), 0);
    assert_eq!((kinds(&both)[0].0, &both["findings"][0]["affected"]), ("wrong-code", &json!(["./eager"])));
}

#[test]
fn an_old_compiler_sits_out_cases_and_takes_none_from_the_others() {
    let desk = Desk::new();
    desk.wrapper("old", &format!("{}\ncat main.rs >> '{}' 2>/dev/null", posing_as(63), desk.path("seen").display()));
    let run = "run generated --hunt values,signatures --seed 1 --cases 600 --check-only --compiler rustc";
    desk.json(&format!("{run} --out alone"), 0);
    let report = desk.json(&format!("{run} --compiler ./old --out both"), 0);
    assert!(fingerprints(&desk, "alone") == fingerprints(&desk, "both"));
    assert!(report["counts"]["sat_out"].as_u64() > Some(0) && report["counts"]["could_not_tell"] == 0, "{report}");
    assert!(desk.read("seen").contains("Sweep") && !desk.read("seen").contains("black_box"));
}
