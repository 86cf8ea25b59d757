//! Confirming, bucketing, reducing and reporting.

use std::process::Command;

use crate::support::*;

const OPTIMISED: &str = "--compiler rustc --compiler 'rustc -Copt-level=3'";

fn regression(name: &str) -> String {
    std::fs::read_to_string(format!("{ROOT}/corpus/regressions/{name}.rs")).unwrap()
}

/// The two bugs of the regression corpus are in these releases.
fn has_the_bugs() -> bool {
    let has_them = (85..=96).contains(&rustc_minor());
    if !has_them {
        left_out("a default rustc from 1.85 to 1.96");
    }
    has_them
}

/// A program among functions that it calls and does not need.
fn padded(program: &str, seed: usize, count: usize) -> String {
    let function = |index: usize| {
        format!(
            "fn pad{index}(n: u64) -> u64 {{\n    let items: Vec<u64> = (0..n).map(|it| it * {}).collect();\n    items.iter().sum()\n}}\n",
            seed + index
        )
    };
    let calls: String = (0..count).map(|index| format!("    println!(\"{{}}\", pad{index}({seed}));\n")).collect();
    (0..count).map(function).collect::<String>()
        + &program.replacen("fn main() {", &format!("fn main() {{\n{calls}"), 1)
}

#[test]
fn padded_copies_of_two_bugs_give_two_reduced_findings() {
    if !has_the_bugs() {
        return;
    }
    let desk = Desk::new();
    let bugs = [regression("repeated_argument"), regression("packed_enum")];
    for seed in 0..4 {
        desk.write(&format!("copies/{seed}.rs"), padded(&bugs[seed % 2], seed, 6 + seed));
    }
    let report = desk.json(&format!("check copies {OPTIMISED}"), 1);
    assert_eq!(kinds(&report), [("wrong-code", 2), ("crash", 2)]);
    assert_eq!(report["findings"][0]["signature"], "MIR pass GVN, with closures");
    assert!(report["findings"][0]["upstream"].as_str().unwrap().ends_with("155241"));
    for (index, bug) in bugs.iter().enumerate() {
        assert!(report["findings"][index]["lines"].as_u64().unwrap() as usize <= bug.lines().count(), "{report}");
        for script in ["repro.sh", "bisect.sh"] {
            let output = Command::new(finding_file(&report, index, script)).env("RUSTC", rustc()).output().unwrap();
            // Where a nightly has the fix, the baseline is the release that has the fault.
            let is_baseline = script == "bisect.sh" && report["findings"][index]["age"] == "fixed";
            assert!(
                output.status.code() == Some(i32::from(!is_baseline))
                    && text(&output.stdout).contains("The finding shows."),
                "{output:?}"
            );
        }
        let issue = std::fs::read_to_string(finding_file(&report, index, "issue.md")).unwrap();
        assert!(
            ["rustc -vV", "It shows", "fuzzer", "### Expected", "### Actual"].iter().all(|part| issue.contains(part)),
            "{issue}"
        );
    }
    assert!(
        std::fs::read_to_string(finding_file(&report, 1, "issue.md")).unwrap().contains("<details><summary>Backtrace")
    );
}

#[test]
fn replays_the_regression_corpus_and_then_its_findings() {
    let desk = Desk::new();
    let output = desk.run(&format!("replay {ROOT}/corpus/regressions {OPTIMISED} --out first --reduce-time 1s --json"));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&report["cases"], &report["model_gaps"]), (&4.into(), &0.into()));
    if has_the_bugs() {
        assert_eq!(kinds(&report), [("wrong-code", 1), ("crash", 1)]);
        assert_eq!(kinds(&desk.json("replay first --compiler rustc", 1)).len(), 2);
        assert_eq!(kinds(&desk.json("replay first --compiler 'rustc -Zmir-enable-passes=-GVN'", 1)), [("crash", 1)]);
    }
}

#[test]
fn hash_order_and_addresses_are_no_findings() {
    let desk = Desk::new();
    desk.write("set.rs", "fn main() { println!(\"{:?}\", std::collections::HashSet::from([1, 2])); }");
    desk.write("address.rs", "fn main() { let x = 1; println!(\"{:p} {:p}\", &x, Box::new(x)); }");
    desk.write("depth.rs", "fn down(n: u64) -> u64 { if n == 0 { 0 } else { 1 + down(n - 1) } }\nfn main() { println!(\"{}\", down(50_000_000)); }");
    desk.write("overflow.rs", "fn main() { println!(\"{}\", 255u8 + std::env::args().count() as u8); }");
    assert_clean(&desk, &desk.json(&format!("check set.rs address.rs depth.rs overflow.rs {OPTIMISED}"), 0), 4);
}

#[test]
fn places_findings_in_time() {
    let (desk, Some(oldest), Some(old)) = (Desk::new(), old_compiler("1.63"), old_compiler("1.85")) else { return };
    desk.write("newer.rs", "fn main() { let Some(x) = Some(1) else { return }; println!(\"{x}\"); }");
    assert_clean(&desk, &desk.json(&format!("check newer.rs --compiler {oldest} --compiler {old}"), 0), 1);
    desk.write("grown.rs", "fn main() { Some(1).is_none_or(|_| true); }");
    let report = desk.json(&format!("check grown.rs --compiler {oldest} --compiler {old}"), 1);
    assert_eq!(kinds(&report), [("verdict", 1)]);
    assert!(std::fs::read_to_string(finding_file(&report, 0, "issue.md")).unwrap().contains("It is gone in 1.85"));
    // For a fix, the baseline is the release that has the fault.
    let bisect = |rustc: &str| {
        Command::new(finding_file(&report, 0, "bisect.sh")).env("RUSTC", rustc).output().unwrap().status.code()
    };
    assert_eq!([bisect(&oldest), bisect(&old)], [Some(0), Some(1)]);

    desk.write(
        "wrong.rs",
        regression("repeated_argument").replace("std::hint::black_box(&mut words);", "println!(\"{:?}\", words);"),
    );
    let report = desk.json(
        &format!("check wrong.rs --compiler {oldest} --compiler {old} --compiler '{old} -O' --reduce-time 0s"),
        1,
    );
    assert_eq!(kinds(&report), [("wrong-code", 1)]);
    assert!(report["findings"][0]["first_bad"].as_str().unwrap().starts_with("1.85"));
    assert!(std::fs::read_to_string(finding_file(&report, 0, "issue.md")).unwrap().contains("among those tried: 1.63"));

    desk.write("changed.rs", "fn main() { println!(\"{}\", std::mem::align_of::<u128>()); }");
    if cfg!(target_arch = "x86_64") {
        assert_eq!(
            kinds(&desk.json(&format!("check changed.rs --compiler {oldest} --compiler {old}"), 1)),
            [("behaviour-change", 1)]
        );
    }
}

#[test]
fn marks_findings_new_persisting_and_known() {
    let desk = Desk::new();
    for (name, body) in
        [("types", "let () = 1;"), ("names", "missing();"), ("moves", "let s = String::new(); drop(s); drop(s);")]
    {
        desk.write(&format!("{name}.rs"), format!("fn main() {{ {body} }}"));
    }
    let check = |files: &str, out: &str| {
        desk.json(&format!("check {files} --expect accept --compiler rustc --check-only --out {out}"), 1)
    };
    check("types.rs names.rs", "old");
    check("names.rs moves.rs", "new");
    let statuses = |report: &serde_json::Value, list: &str| -> Vec<String> {
        report[list]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| format!("{} {}", &it["signature"].as_str().unwrap()[..5], it["status"].as_str().unwrap()))
            .collect()
    };
    let report = desk.json("report new --against old --fail-on-new", 1);
    assert_eq!(
        [statuses(&report, "findings"), statuses(&report, "fixed")].concat(),
        ["E0382 new", "E0425 persisting", "E0308 persisting"]
    );
    desk.write("known.toml", format!("[[finding]]\nid = {}\nnote = \"filed\"\n", report["findings"][0]["id"]));
    let report = desk.json("report new --against old --fail-on-new --known known.toml", 0);
    assert_eq!(statuses(&report, "findings"), ["E0425 persisting", "E0308 persisting", "E0382 known"]);
}

#[test]
fn hostile_text_stays_text() {
    let desk = Desk::new();
    let hostile =
        "</pre><script>document.title='owned'</script><img src=x id=injected> ``` '$(touch owned)' `touch owned`";
    desk.write("it's <b>.rs", format!("compile_error!({hostile:?});\nfn main() {{}}"));
    desk.write(
        "known.toml",
        "[[finding]]\nsignature = \"rejected\"\nnote = \"<img id=injected>\"\nlink = \"javascript:alert(1)\"\n",
    );
    let report = desk.json("check \"it's <b>.rs\" --expect accept --compiler 'rustc \"--cfg=a=\\\"$(touch owned)\\\"\"' --out out --known known.toml", 0);
    let script = finding_file(&report, 0, "repro.sh");
    assert_eq!(Command::new(&script).env("RUSTC", rustc()).output().unwrap().status.code(), Some(1));
    assert!(!script.with_file_name("owned").exists());
    assert!(std::fs::read_to_string(script.with_file_name("issue.md")).unwrap().contains("````rust"));
    assert!(!desk.read("out/report.md").contains("<img"));

    let Some(page) = crate::browser::document(&desk, "out/report.html") else { return };
    assert!(
        page.contains("<title>loanshark: 1 case")
            && page.contains("&lt;script&gt;document.title")
            && page.contains("id=\"brief\""),
        "{page}"
    );
    assert!(!["<script", "<img", "<b>", "href=\"javascript"].iter().any(|it| page.contains(it)), "{page}");
}
