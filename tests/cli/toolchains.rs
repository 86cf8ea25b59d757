//! Compilers that are older, newer or home-made.

use serde_json::{Value, json};

use crate::support::*;

/// Makes a wrapper answer as a stage 1 build does.
const AS_OWN_BUILD: &str = "[ \"$1\" = -vV ] && { \"$rustc\" -vV | sed 's/^release: .*/&-dev/; s/^\\(commit-[a-z]*:\\).*/\\1 unknown/'; exit; }";

#[test]
fn a_patch_is_held_against_its_baseline_and_a_rebuild_is_another_compiler() {
    let desk = Desk::new();
    desk.wrapper("base", &format!("{AS_OWN_BUILD}\n{}", crashing_on("shared", "in shared")));
    desk.wrapper(
        "patched",
        &format!("{AS_OWN_BUILD}\n{}\n{}", crashing_on("shared", "in shared"), crashing_on("fresh", "in fresh")),
    );
    desk.write("all/old.rs", "fn shared() {}");
    desk.write("all/new.rs", "fn fresh() {}");
    let both = "--compiler ./base --compiler ./patched --check-only";
    let report = desk.json(&format!("check all {both} --only-differences"), 1);
    assert!(kinds(&report).len() == 1 && report["shared_findings"] == 1, "{report}");
    assert_eq!(
        (&report["findings"][0]["affected"], &report["findings"][0]["clear"]),
        (&json!(["./patched"]), &json!(["./base"]))
    );
    assert_ne!(report["compilers"][0], report["compilers"][1]);
    assert!(!std::fs::read_to_string(finding_file(&report, 0, "bisect.sh")).unwrap().contains("--start"));

    desk.json(&format!("run std --hunt calls --cases 5 {both} --out night"), 0);
    desk.wrapper("patched", AS_OWN_BUILD);
    desk.refuses("resume night --cases 10", "has changed");
    desk.refuses("run --compiler rustc --only-differences", "needs two");
}

#[test]
fn the_default_compilers_test_the_side_that_is_not_the_default() {
    if rustc_minor() > 97 {
        return left_out("a default rustc up to 1.97, which has neither Polonius nor the next solver by default");
    }
    let desk = Desk::new();
    desk.write("empty.rs", "fn main() {}");
    let off = "[ \"$1\" = -Zpolonius=off ] && shift || set -- -Zpolonius=next \"$@\"";
    desk.wrapper("future", &format!("{off}\nRUSTC_BOOTSTRAP=1 exec \"$rustc\" -Znext-solver=globally \"$@\""));
    for (compiler, flags) in [
        (rustc(), ["-Zpolonius=next", "-Znext-solver=globally"]),
        (desk.path("future"), ["-Zpolonius=off", "-Znext-solver=coherence"]),
    ] {
        desk.wrapper("rustup", &format!("echo '{}'; exit", compiler.display()));
        let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
        let output = desk.command("check empty.rs --check-only --json").env("PATH", path).output().unwrap();
        let compilers = serde_json::from_slice::<Value>(&output.stdout).unwrap()["compilers"].to_string();
        assert!(flags.iter().all(|flag| compilers.contains(flag)), "{compilers}");
    }
}

#[test]
fn an_old_release_builds_crates_and_sits_out_an_edition_that_it_lacks() {
    let (desk, Some(old)) = (Desk::new(), old_compiler("1.63")) else { return };
    desk.package("small", "[features]\nany = []\n[workspace]", "pub fn twice(it: u8) -> u16 { it as u16 * 2 }");
    let report = desk.json(&format!("run small --hunt calls --cases 10 --compiler {old}"), 0);
    assert!(report["cases"] == 10 && report["problems"] == json!([]), "{report}");
    desk.write("new.rs", "fn main() {}");
    let report = desk.json(&format!("check new.rs --edition 2024 --compiler {old} --compiler rustc"), 0);
    assert!(report["inputs"][0]["note"].as_str().unwrap().contains("lacks edition 2024, and sits out"));
}

#[test]
fn the_order_of_errors_does_not_name_a_finding() {
    let desk = Desk::new();
    desk.wrapper(
        "reversed",
        "case \"$*\" in *main.rs*) \"$rustc\" \"$@\" 2>log; status=$?; tac log >&2; exit $status;; esac",
    );
    desk.write("two.rs", "fn a() { let () = 1; }\nfn b() { let x = 1; x = 2; }");
    let [one, other] =
        ["rustc", "./reversed"].map(|it| desk.json(&format!("check two.rs --expect accept --compiler {it}"), 1));
    assert_eq!(signatures(&one), signatures(&other));
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn the_sandbox_lets_a_program_signal_and_rename_its_own_and_truncate_nothing_else() {
    let desk = Desk::new();
    desk.write("precious", "kept");
    desk.write(
        "calls.rs",
        format!(
            "extern \"C\" {{ fn syscall(number: i64, ...) -> i64; }}
             fn main() {{ unsafe {{
                 for mode in 0..4 {{
                     syscall(257, -100i64, c{0:?}.as_ptr(), 0o1000i64 | mode);
                     syscall(2, c{0:?}.as_ptr(), 0o1000i64 | mode);
                 }}
                 std::fs::write(\"a\", \"\").unwrap();
                 assert_eq!(syscall(264, -100i64, c\"a\".as_ptr(), -100i64, c\"b\".as_ptr()), 0);
                 assert_eq!(syscall(200, std::process::id() as i64, 0i64), 0);
             }} }}",
            desk.path("precious")
        ),
    );
    let report = desk.json("check calls.rs --compiler rustc", 0);
    if report["inputs"][0]["note"].as_str().unwrap().contains("sandbox") {
        return left_out("a sandbox");
    }
    assert_eq!((&report["inputs"][0]["outcome"], &desk.read("precious")[..]), (&"clean".into(), "kept"), "{report}");
}

#[test]
fn slurm_is_told_the_time_and_the_memory() {
    let desk = Desk::new();
    desk.wrapper("sbatch", "echo \"$*\" >> asked; echo 1; exit");
    let mut submit = std::process::Command::new(format!("{ROOT}/scripts/slurm/submit.sh"));
    submit.args(["night", "4", "--time", "1h 30min"]).current_dir(desk.path("")).env("CPUS", "8");
    let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
    assert!(submit.env("PATH", path).output().unwrap().status.success());
    assert!(desk.read("asked").contains("--cpus-per-task=8 --time=120 --mem=16384M"), "{}", desk.read("asked"));
}

#[test]
fn a_call_with_both_other_checkers_does_not_speak_for_the_one_that_errs() {
    let desk = Desk::new();
    let lenient = r"[ -f main.rs ] && sed -i 's/drop(a);/drop(\&a);/' main.rs";
    desk.wrapper("flawed", &format!("case \"$*\" in *-Znext-solver*) ;; *) {lenient} ;; esac"));
    let checkers = ["-Zpolonius=next", "-Znext-solver=globally"].map(|it| format!("./flawed --emit=metadata {it}"));
    let compilers = format!("--compiler ./flawed --compiler '{}' --compiler '{}'", checkers[0], checkers[1]);
    let report =
        desk.json(&format!("run generated --hunt drops --cases 80 --check-only --reduce-time 0s {compilers}"), 0);
    assert_eq!(report["findings"][0]["clear"], json!([checkers[1]]), "{report}");
    assert!(report["counts"]["unconfirmed"].as_u64().unwrap_or(0) == 0, "{report}");
}
