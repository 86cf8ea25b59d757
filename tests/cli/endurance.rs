//! A busy machine or a broken compiler changes no answer, and what was not judged never looks judged.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

const TOY: &str = "run generated --hunt drops --check-only --seed 1 --cases 200";
/// Makes the compiler accept a use after `forget`, which the toy hunt finds at once.
const LENIENT: &str = "[ -f main.rs ] && sed 's/forget(\\(.\\))/forget(\\&\\1)/' main.rs > new && mv new main.rs";

/// A condition that holds for the calls with some numbers, which count from 1.
fn counting(desk: &Desk, test: &str) -> String {
    format!("echo >> {0} && calls=$(wc -l < {0}) && [ $(({test})) = 1 ]", desk.path("calls").display())
}

fn warns(report: &Value, words: &str) -> bool {
    report["warnings"].as_array().unwrap().iter().any(|warning| warning.as_str().unwrap().contains(words))
}

fn saved_report(desk: &Desk, campaign: &str) -> Value {
    serde_json::from_str(&desk.read(&format!("{campaign}/report.json"))).unwrap()
}

#[test]
fn a_campaign_outlives_whoever_reads_its_output() {
    let desk = Desk::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = desk.command(&format!("{TOY} --compiler rustc --out closed"));
    assert!(command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().success());
    assert_eq!(saved_report(&desk, "closed")["cases"], 200);

    let Ok(full) = std::fs::File::options().write(true).open("/dev/full") else { return left_out("/dev/full") };
    let mut command = desk.command(&format!("{TOY} --compiler rustc --out full"));
    assert_eq!(command.stdout(full.try_clone().unwrap()).stderr(full).status().unwrap().code(), Some(2));
    assert_eq!(saved_report(&desk, "full")["cases"], 200);
}

#[test]
fn a_campaign_under_nohup_outlives_its_terminal() {
    let desk = Desk::new();
    desk.wrapper("leaving", "[ -f main.rs ] && kill -HUP $PPID");
    let mut command = Command::new("nohup");
    command.arg(env!("CARGO_BIN_EXE_loanshark")).args(TOY.split(' ')).args([
        "--compiler",
        "./leaving",
        "--out",
        "night",
    ]);
    assert!(command.current_dir(desk.path("")).stdin(Stdio::null()).output().unwrap().status.success());
    assert_eq!(saved_report(&desk, "night")["cases"], 200);
}

#[test]
fn resume_gets_past_a_slice_that_kills_the_process() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.json("gen std --count 60 --seed 4 --out corpus", 0);
    let programs: Vec<String> = (0..60).map(|number| desk.read(&format!("corpus/case_{number:06}.rs"))).collect();
    let is_unique = |line: &&str| line.len() > 40 && programs.iter().filter(|it| it.contains(*line)).count() == 1;
    desk.write("line", programs[30].split("fn main() {\n").nth(1).unwrap().lines().find(is_unique).unwrap().trim());
    desk.wrapper("deadly", &format!("grep -qsFf {} main.rs && kill -9 $PPID", desk.path("line").display()));
    let status =
        desk.run("run std --hunt calls --cases 100 --seed 4 --compiler ./deadly --check-only --out night").status;
    assert_eq!(status.code(), None);
    let report = desk.json("resume night", 0);
    let problems = report["problems"].as_array().unwrap();
    assert!(
        problems.len() == 1 && problems[0]["text"].as_str().unwrap().contains("is left out for killing"),
        "{report}"
    );
    assert_eq!((&report["cases"], kinds(&report)), (&json!(100), vec![]));
}

#[test]
fn a_compiler_that_is_kept_waiting_has_not_hung() {
    let desk = Desk::new();
    desk.write("fine.rs", "fn main() {}");
    desk.wrapper("waiting", "[ -f main.rs ] && { (sleep 3; kill -CONT $$) & kill -STOP $$; }");
    let report = desk.json("check fine.rs --edition 2021 --compiler ./waiting --check-only --timeout 1s", 0);
    assert_eq!(report["inputs"][0]["outcome"], "clean");
}

#[test]
fn a_stall_loses_no_hole() {
    let desk = Desk::new();
    let stall =
        format!("case \"$*\" in *cap-lints*) ;; *main.rs*) {} && sleep 600;; esac", counting(&desk, "calls < 5"));
    desk.wrapper("stalls", &format!("{stall}\n{LENIENT}"));
    let report = desk.json(&format!("{TOY} --compiler ./stalls --timeout 1s"), 0);
    assert_eq!((signatures(&report), &report["model_gaps"]), (vec!["`forget; drop` is accepted"], &json!(0)));
}

#[test]
fn a_compiler_that_cannot_start_tests_nothing() {
    let desk = Desk::new();
    desk.wrapper("broken", "[ -f main.rs ] && { echo 'a library is missing' >&2; exit 127; }");
    desk.refuses(&format!("{TOY} --compiler ./broken --out night"), "a library is missing");
    let report = saved_report(&desk, "night");
    assert!(report["cases"] == 0 && kinds(&report).is_empty() && warns(&report, "nothing was tested"), "{report}");
}

#[test]
fn a_run_of_nothing_but_model_gaps_tests_nothing() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.wrapper(
        "picky",
        "[ -f main.rs ] && sed 's/fn case_[0-9]*() {/& let () = 1;/' main.rs > new && mv new main.rs",
    );
    desk.refuses(
        "run std --hunt calls --cases 20 --compiler ./picky --check-only",
        "nothing was tested: every case is a model gap",
    );
}

#[test]
fn a_compiler_that_does_not_repeat_itself_adds_no_finding() {
    let crash = "{ echo 'error: internal compiler error: planted' >&2; exit 101; }";
    for (name, fault) in [("silent", "exit 0"), ("failing", "exit 1"), ("crashing", crash)] {
        let desk = Desk::new();
        desk.wrapper(name, &format!("[ -f main.rs ] && {} && {fault}", counting(&desk, "calls % 2")));
        let report = desk.json(&format!("{TOY} --compiler rustc --compiler ./{name} --jobs 1"), 0);
        assert_clean(&desk, &report, 200);
        assert!(name == "crashing" || warns(&report, "does not repeat itself"), "{name}: {report}");
    }
}

#[test]
fn a_finding_that_its_retest_refutes_is_withdrawn() {
    let desk = Desk::new();
    desk.write("fine.rs", "fn main() {}");
    let crash = "{ echo 'error: internal compiler error: planted' >&2; exit 101; }";
    desk.wrapper("healing", &format!("[ -f main.rs ] && {} && {crash}", counting(&desk, "calls < 3")));
    let report = desk.json("check fine.rs --edition 2021 --compiler ./healing", 0);
    assert!(kinds(&report).is_empty() && warns(&report, "does not repeat itself"), "{report}");
    assert!(report["inputs"][0]["outcome"] == "not-judged" && report["unconfirmed"][0]["pending"] == false, "{report}");
}

#[test]
fn a_toolchain_that_changes_stops_the_run_which_keeps_what_it_had() {
    let desk = Desk::new();
    let updated = desk.path("updated").display().to_string();
    let update = format!("[ -f main.rs ] && {} && touch {updated}", counting(&desk, "calls > 12"));
    desk.wrapper("moving", &format!("{update}\nif [ -f {updated} ]; then\n{}\n{LENIENT}\nfi", posing_as(200)));
    let run = "run generated --hunt drops --check-only --seed 1 --time 10m --jobs 1 --compiler ./moving --out night";
    desk.refuses(run, "has changed from");
    let report = saved_report(&desk, "night");
    assert!(report["cases"].as_u64() > Some(0) && kinds(&report).is_empty(), "{report}");
    assert_eq!(report["unconfirmed"], json!([]));
}

#[test]
fn an_extended_run_judges_the_cases_of_a_straight_one() {
    let desk = Desk::new();
    let run = "run generated --hunt drops --check-only --seed 1 --compiler rustc";
    let straight = desk.json(&format!("{run} --cases 700 --out straight"), 0);
    desk.json(&format!("{run} --cases 130 --out extended"), 0);
    for cases in [135, 140, 400] {
        desk.json(&format!("resume extended --cases {cases}"), 0);
    }
    let extended = desk.json("resume extended --cases 700", 0);
    assert!(fingerprints(&desk, "extended") == fingerprints(&desk, "straight"));
    assert_eq!(extended["hunts"]["drops"]["exhausted"], straight["hunts"]["drops"]["exhausted"]);
}

#[test]
fn a_suspect_whose_triage_is_cut_short_is_in_the_report_until_it_is_resumed() {
    let desk = Desk::new();
    let once = format!("mkdir {} 2>/dev/null && kill -TERM $PPID && sleep 600", desk.path("once").display());
    desk.wrapper("leaving", &format!("case \"$*\" in *cap-lints*) ;; *main.rs*) {once};; esac\n{LENIENT}"));
    let report = desk.json(&format!("{TOY} --compiler ./leaving --jobs 1 --out night"), 0);
    let file = format!("night/{}", report["unconfirmed"][0]["file"].as_str().unwrap());
    assert!(report["unconfirmed"][0]["pending"] == true && report["abandoned"] == 200, "{report}");
    assert!(desk.read(&file).contains("forget"));
    let report = desk.json("resume night", 0);
    assert_eq!((kinds(&report).len(), &report["unconfirmed"], &report["abandoned"]), (1, &json!([]), &json!(0)));
    assert!(!desk.path(&file).exists());
}

#[test]
fn resume_finishes_a_reduction_that_the_deadline_cut_short() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    // It holds the first program of its own until the campaign's time and that for reductions are both up.
    let hold = format!(
        "case \"$*\" in *cap-lints*) ;; *) mkdir {} 2>/dev/null && sleep 7;; esac",
        desk.path("once").display()
    );
    let crash = "echo 'error: internal compiler error: planted' >&2; exit 101";
    desk.wrapper("slow", &format!("if grep -qs 'let ' main.rs; then {hold}; {crash}; fi"));
    let run =
        "run std --hunt calls --time 3s --seed 1 --jobs 1 --compiler ./slow --check-only --reduce-time 3s --out night";
    let before = desk.json(run, 0)["findings"][0].clone();
    let after = desk.json("resume night", 0)["findings"][0].clone();
    assert_eq!((&before["reduced"], &after["reduced"]), (&json!(false), &json!(true)));
    assert!(after["lines"].as_u64() < before["lines"].as_u64() && after["id"] == before["id"]);
}

#[test]
fn a_report_gives_the_campaigns_processor_time() {
    let desk = Desk::new();
    let run = desk.json(&format!("{TOY} --compiler rustc --out night"), 0);
    assert!(run["cpu_seconds"]["children"].as_f64() > Some(0.0));
    assert_eq!(desk.json("report night", 0)["cpu_seconds"], run["cpu_seconds"]);
}
