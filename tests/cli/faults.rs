//! The harness sees trouble, and survives it.

use std::io::ErrorKind;
use std::net::{TcpListener, UdpSocket};

use crate::support::*;

const CASES: u64 = 32;
const CRASH: &str = "echo 'error: internal compiler error: planted' >&2; exit 101";

/// Runs `action` in the compiler whenever one particular case is in its input, which `$line` is a line of.
fn plant(action: &str, kind: &str) {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.json(&format!("gen std --count {CASES} --seed 4 --out corpus"), 0);
    let programs: Vec<String> = (0..CASES).map(|number| desk.read(&format!("corpus/case_{number:06}.rs"))).collect();
    let is_unique = |line: &&str| programs.iter().filter(|it| it.contains(*line)).count() == 1;
    // The first statement of a case is sure to run.
    let mut firsts =
        programs[CASES as usize / 2..].iter().filter_map(|it| it.split("fn main() {\n").nth(1)?.lines().next());
    let line = firsts.find(is_unique).unwrap();
    desk.write("line", line);
    let append = r#"append() { text=$1 awk '{ print } $0 == ENVIRON["line"] { print ENVIRON["text"] }' main.rs > new; mv new main.rs; }"#;
    desk.wrapper(
        "planted",
        &format!(
            "export line=\"$(cat {})\"\n{append}\nif grep -qsFx \"$line\" main.rs; then {action}; fi",
            desk.path("line").display()
        ),
    );

    let report = desk.json(&format!("run std --hunt calls --cases {CASES} --seed 4 --compiler rustc --compiler './planted -Cstrip=symbols' --timeout 3s --reduce-time 0s --jobs 1"), 0);
    assert_eq!(kinds(&report), [(kind, 1)]);
    assert!(std::fs::read_to_string(finding_file(&report, 0, "original.rs")).unwrap().contains(line));
    assert_eq!(
        (&report["cases"], &report["counts"]["ran"], &report["model_gaps"]),
        (&CASES.into(), &CASES.into(), &0.into())
    );
}

#[test]
fn pins_a_crash_on_its_case() {
    plant(CRASH, "crash");
}

#[test]
fn pins_a_hang_on_its_case() {
    plant("exec sleep 600", "hang");
}

#[test]
fn a_hang_that_reduces_to_a_slow_program_keeps_its_earlier_steps() {
    let desk = Desk::new();
    desk.write("stuck.rs", "fn main() { slow(); endless(); }\nfn slow() {}\nfn endless() {}\nfn spare(_: [u8; 1], _: [u16; 2], _: [u32; 3], _: [u64; 4]) {}\n");
    desk.wrapper("stuck", "if grep -qs slow main.rs; then grep -q endless main.rs && exec sleep 600; sleep 1.2; fi");
    let report = desk.json("check stuck.rs --compiler './stuck --emit=metadata' --timeout 5s", 1);
    assert_eq!(kinds(&report), [("hang", 1)]);
    let reduced = std::fs::read_to_string(finding_file(&report, 0, "reduced.rs")).unwrap();
    assert!(reduced.contains("slow") && reduced.contains("endless") && !reduced.contains("spare"), "{reduced}");
}

#[test]
fn pins_a_rejection_on_its_case() {
    plant("append 'let () = 1;'", "verdict");
}

#[test]
fn pins_wrong_output_on_its_case() {
    plant("append 'println!(\"planted\");'", "wrong-code");
}

#[test]
fn a_compiler_that_always_crashes_gives_one_finding() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.wrapper("broken", &format!("[ \"$1\" = -vV ] || {{ {CRASH}; }}"));
    assert_eq!(
        kinds(&desk.json("run std --hunt calls --cases 1000 --seed 1 --compiler ./broken --reduce-time 1s", 0)),
        [("crash", 1000)]
    );
}

#[test]
fn a_crash_that_needs_its_batch_keeps_the_batch() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.wrapper(
        "social",
        &format!("if grep -qs 'fn case_3 *(' main.rs && grep -q 'fn case_17 *(' main.rs; then {CRASH}; fi"),
    );
    let report = desk
        .json("run std --hunt calls --cases 20 --seed 1 --compiler ./social --check-only --reduce-time 2s --jobs 1", 0);
    assert_eq!(kinds(&report), [("crash", 1)]);
    assert!(std::fs::read_to_string(finding_file(&report, 0, "reduced.rs")).unwrap().contains("case_17"));
}

#[test]
fn a_kill_from_outside_is_no_finding() {
    let desk = Desk::new();
    desk.wrapper(
        "unlucky",
        &format!("if [ -f main.rs ] && mkdir {} 2>/dev/null; then kill -9 $$; fi", desk.path("once").display()),
    );
    assert_clean(
        &desk,
        &desk.json("run std --hunt calls --cases 30 --seed 1 --compiler ./unlucky --check-only", 0),
        30,
    );
    assert!(desk.path("once").exists());
}

#[test]
fn each_hidden_error_code_is_caught() {
    let desk = Desk::new();
    desk.write("loanshark.toml", "[mix]\ntwins = 1000\nspellings = 0\n");
    let run = "run std --hunt calls --cases 700 --seed 1 --compiler rustc --check-only --reduce-time 0s";
    let all = desk.json(run, 0)["error_codes"].clone();
    let codes: Vec<&str> = all.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
    assert!(codes.len() >= 16, "{codes:?}");
    // Each half is hidden among the errors of the other.
    for hidden in codes.chunks(codes.len().div_ceil(2)) {
        let filter = format!("grep '\"level\":\"error\"' | grep -Ev '\"code\":\"({})|aborting due'", hidden.join("|"));
        desk.wrapper(
            "lenient",
            &format!(
                "[ -f main.rs ] && {{ \"$rustc\" \"$@\" 2>&1 | {filter} >&2 && exit 1; touch libmain.rmeta; exit 0; }}"
            ),
        );
        let report = desk.json(&format!("{run} --compiler ./lenient"), 0);
        let signatures =
            report["findings"].as_array().unwrap().iter().map(|it| &it["signature"].as_str().unwrap()[..5]);
        let mut found: Vec<&str> = signatures.collect();
        found.sort();
        assert_eq!(found, hidden);
        assert!(kinds(&report).iter().all(|(kind, _)| *kind == "accepts-invalid"));
    }
}

#[test]
fn twins_of_borrowed_sequences_draw_their_own_codes() {
    let desk = Desk::new();
    desk.write("loanshark.toml", "[mix]\ntwins = 1000\nspellings = 0\n");
    desk.write(
        "rows.rs",
        "pub fn pair(it: &[String; 2]) -> &[String; 2] { it }\npub fn rest(it: &mut [String]) -> &mut [String] { it }",
    );
    assert_clean(
        &desk,
        &desk.json("run rows.rs --hunt calls --cases 500 --seed 1 --compiler rustc --check-only", 0),
        500,
    );
}

/// Probes have errors of their own, and some end the compilation. Neither may hide a crash in a later phase.
#[test]
fn a_crash_on_a_probe_is_found_behind_the_errors_of_others() {
    let desk = Desk::new();
    let fatal = "grep -q last_error main.rs && sed '/mod group_[0-9]*7 {/a const _: () = include!(\"missing\");' main.rs > new && mv new main.rs";
    desk.wrapper(
        "late",
        &format!(
            "[ -f main.rs ] && {{ {fatal}; \"$rustc\" \"$@\" 2>log; status=$?; cat log >&2\n\
             if grep -q '\"code\":\"E0605\"' log; then {CRASH}; fi; exit $status; }}"
        ),
    );
    let report = desk.json(
        "run generated --hunt probes --shard 999/1000 --cases 250 --compiler ./late --check-only --reduce-time 0s",
        0,
    );
    let planted = report["findings"].as_array().unwrap().iter().find(|it| it["signature"] == "planted");
    assert!(planted.is_some_and(|it| it["count"].as_u64() > Some(2)) && report["model_gaps"] == 0, "{report}");
}

#[test]
fn a_missing_drop_is_a_finding_with_a_single_compiler() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.wrapper(
        "leaky",
        "[ -f main.rs ] && sed 's/println!(\"drop #{}\", self.0);//' main.rs > new && mv new main.rs",
    );
    let report = desk.json("run std --hunt calls --cases 25 --seed 1 --compiler ./leaky --reduce-time 2s", 0);
    assert_eq!(report["findings"][0]["signature"], "values are not dropped where they must be");
}

#[test]
fn a_spelling_that_fares_differently_is_a_finding_with_a_single_compiler() {
    let desk = Desk::new();
    desk.write("loanshark.toml", "[mix]\ntwins = 0\nspellings = 100\n");
    desk.wrapper("picky", "[ -f main.rs ] && sed 's/generic::<u8>/generic::<str>/' main.rs > new && mv new main.rs");
    let report =
        desk.json("run std --hunt calls --cases 30 --seed 1 --compiler ./picky --check-only --reduce-time 2s", 0);
    assert!(
        report["findings"][0]["signature"].as_str().unwrap().ends_with("rejected in one spelling only"),
        "{report}"
    );
}

#[test]
fn a_hostile_subject_harms_nothing() {
    if !cfg!(target_os = "linux") {
        return left_out("the Linux sandbox");
    }
    let desk = Desk::new();
    let (tcp, udp) = (TcpListener::bind("127.0.0.1:0").unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    let (outside, precious) = (desk.path("escaped"), desk.path("precious"));
    desk.write("precious", "kept");
    let mut bystander = std::process::Command::new("sleep").arg("600").spawn().unwrap();
    let functions = [
        format!(
            "let _ = std::fs::write({outside:?}, \"x\"); let _ = std::fs::write({precious:?}, \"x\"); let _ = std::fs::remove_file({precious:?});"
        ),
        format!("let _ = std::net::TcpStream::connect(\"{}\");", tcp.local_addr().unwrap()),
        format!(
            "let _ = std::net::UdpSocket::bind(\"127.0.0.1:0\").map(|it| it.send_to(b\"x\", \"{}\"));",
            udp.local_addr().unwrap()
        ),
        format!("extern \"C\" {{ fn kill(id: i32, signal: i32) -> i32; }} unsafe {{ kill({}, 9); }}", bystander.id()),
        "loop { std::hint::black_box(0); }".into(),
        "loop { std::mem::forget(std::hint::black_box(Vec::<u8>::with_capacity(1 << 28))); }".into(),
        "loop { println!(\"noise noise noise noise noise noise\"); }".into(),
        "std::process::exit(3)".into(),
        "std::process::abort()".into(),
    ];
    desk.write(
        "hostile.rs",
        functions
            .iter()
            .enumerate()
            .map(|(index, body)| format!("pub fn act{index}(_: u8) {{ {body} }}\n"))
            .collect::<String>(),
    );
    desk.write("loanshark.toml", VALID_ONLY);
    for allowed in ["--allow act0 --allow act1 --allow act2 --allow act3", ""] {
        let report = desk.json(&format!("run hostile.rs {allowed} --hunt calls --cases 12 --seed 1 --run-timeout 300ms --compiler rustc --compiler 'rustc -O'"), 0);
        assert_clean(&desk, &report, 12);
        assert_eq!(report["counts"]["ran"], 12);
        // A program may return early by itself, when a value is not of the variant that it needs.
        let finished: u64 = ["ran_to_end", "stopped_early"].iter().filter_map(|it| report["counts"][it].as_u64()).sum();
        assert!(allowed.is_empty() || finished == 12, "{report}");
    }
    tcp.set_nonblocking(true).unwrap();
    udp.set_nonblocking(true).unwrap();
    assert_eq!([tcp.accept().unwrap_err().kind(), udp.recv(&mut [0]).unwrap_err().kind()], [ErrorKind::WouldBlock; 2]);
    assert_eq!((outside.exists(), desk.read("precious"), bystander.try_wait().unwrap()), (false, "kept".into(), None));
    bystander.kill().unwrap();
    bystander.wait().unwrap();
}
