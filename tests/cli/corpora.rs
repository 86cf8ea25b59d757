//! Every file of a corpus, built alone by plain rustc, does what its line in the index says.

use std::process::Command;

use loanshark::{Hunt, Validity};
use rayon::prelude::*;
use serde_json::Value;

use crate::support::*;

const GENERATED: usize = 32;
/// Of those, so many are built. They lie far apart, since neighbours are much alike.
const BUILT: usize = 4;

/// Each error's code and primary lines.
fn errors(stderr: &str) -> Vec<(Value, Vec<Value>)> {
    let messages = stderr.lines().filter_map(|line| serde_json::from_str::<Value>(line).ok());
    let describe = |message: Value| {
        let primary = message["spans"].as_array().unwrap().iter().filter(|span| span["is_primary"] == true);
        (message["code"]["code"].clone(), primary.map(|span| span["line_start"].clone()).collect())
    };
    messages.filter(|message| message["level"] == "error").map(describe).collect()
}

/// Whether the file did what its line says. It fails the test unless rustc crashes, or accepts an invalid program.
fn keeps_its_word(desk: &Desk, folder: &str, line: &Value) -> bool {
    let file = format!("{folder}/{}", line["file"].as_str().unwrap());
    let context = format!("{line}\n{}", desk.read(&file));
    let binary = desk.path(&file).with_extension("");
    let mut build = Command::new(rustc());
    build.args(["--error-format=json", "--edition", line["edition"].as_str().unwrap()]);
    let built = build.arg(desk.path(&file)).arg("-o").arg(&binary).output().unwrap();
    let stderr = text(&built.stderr);
    if stderr.contains("the compiler unexpectedly panicked") {
        return false;
    }
    if !built.status.success() {
        assert!(built.status.code() == Some(1) && line["expect"] != "accept", "{context}\n{stderr}");
        let is_listed = |(code, lines): &(Value, Vec<Value>)| {
            (line["code"].is_null() || line["code"] == *code)
                && (line["line"].is_null() || lines.contains(&line["line"]))
        };
        assert!(errors(&stderr).iter().any(is_listed) && line["hole"].is_null(), "{context}\n{stderr}");
        return true;
    }
    if line["expect"] == "reject" {
        assert_eq!(line["hole"], true, "{context}");
        return false;
    }
    let run = Command::new(&binary).output().unwrap();
    assert!(matches!(run.status.code(), Some(0 | 101)), "{context}\n{run:?}");
    if let Some(panics) = line["panics"].as_bool() {
        assert_eq!(!run.status.success(), panics, "{context}");
    }
    if let Some(output) = line["output"].as_str() {
        assert_eq!(text(&run.stdout), output, "{context}");
    }
    true
}

#[test]
fn each_file_of_each_kind_of_corpus_does_what_its_line_says() {
    let desk = Desk::new();
    for hunt in Hunt::REGISTERED {
        for validity in hunt.profile().corpus {
            let expect = match validity {
                Validity::Valid => "accept",
                Validity::Invalid => "reject",
                Validity::Unknown => "either",
            };
            let folder = format!("{hunt}-{expect}");
            let options = format!("--hunt {hunt} --expect {expect} --count {GENERATED} --seed 100 --out {folder}");
            let subject = if hunt.takes_generated() { "generated" } else { "std" };
            desk.json(&format!("gen {subject} {options}"), 0);
            let index = desk.read(&format!("{folder}/index.jsonl"));
            let lines: Vec<Value> = index.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
            assert!(lines.len() >= BUILT && lines.iter().all(|line| line["expect"] == expect), "{folder}:\n{index}");
            for line in &lines {
                assert!(line["rules"][0].is_string(), "{folder}: {line}");
                assert!(expect != "reject" || line["hole"] == true || line["line"].is_number(), "{folder}: {line}");
            }
            let built = lines.par_iter().step_by(lines.len() / BUILT);
            let bugs = built.filter(|line| !keeps_its_word(&desk, &folder, line)).count();
            // rustc has bugs, and finding them is what such a corpus is for.
            assert!(bugs < BUILT, "rustc is wrong about every program of {folder} that was built");
            let holes = lines.iter().filter(|line| line["hole"] == true).count();
            assert!(2 * holes <= lines.len(), "rustc accepts {holes} programs of {folder}");
        }
    }
}

#[test]
fn a_constant_that_only_a_pattern_names_is_in_the_file() {
    let desk = Desk::new();
    desk.json("gen generated --hunt values --count 400 --seed 100 --out corpus", 0);
    let index = desk.read("corpus/index.jsonl");
    let lines = index.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let has_one = |line: &Value| line["rules"].as_array().unwrap().contains(&"constant pattern".into());
    let lines: Vec<Value> = lines.filter(has_one).take(BUILT).collect();
    assert!(!lines.is_empty() && lines.par_iter().all(|line| keeps_its_word(&desk, "corpus", line)));
}

fn index(desk: &Desk, folder: &str) -> Vec<Value> {
    desk.read(&format!("{folder}/index.jsonl")).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn siblings_name_each_other_and_a_hole_is_marked() {
    let desk = Desk::new();
    desk.wrapper("lenient", "[ -f main.rs ] && sed -i 's/owner = 8;//' main.rs");
    desk.json("gen generated --hunt signatures --count 12 --compiler ./lenient --out corpus", 0);
    let lines = index(&desk, "corpus");
    for line in &lines {
        let sibling = lines.iter().find(|other| other["file"] == line["sibling"]).unwrap();
        assert!(sibling["sibling"] == line["file"] && sibling["expect"] != line["expect"], "{line}");
    }
    assert!(lines[0]["hole"] == true && lines[0]["message"].is_null(), "{lines:?}");
    assert!(lines.iter().any(|line| line["message"].is_string() && line["hole"].is_null()), "{lines:?}");
}

#[test]
fn a_minimized_corpus_has_every_pair_of_rules() {
    let desk = Desk::new();
    let [all, few] = ["--out all", "--out few --minimize"].map(|flags| {
        desk.json(&format!("gen generated --hunt patterns --expect accept --count 600 {flags}"), 0);
        let lines = index(&desk, flags.split(' ').nth(1).unwrap());
        let mut pairs = std::collections::BTreeSet::new();
        for rules in lines.iter().map(|line| line["rules"].as_array().unwrap()) {
            pairs.extend(rules.iter().flat_map(|first| rules.iter().map(move |second| format!("{first}{second}"))));
        }
        (lines.len(), pairs)
    });
    assert!(few.0 < all.0 && few.1 == all.1);
}
