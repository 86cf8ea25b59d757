//! Input as people really give it.

use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn bad_input_is_refused_with_its_cause_and_leaves_nothing() {
    let desk = Desk::new();
    desk.write("taken/notes.txt", "mine");
    desk.write("broken.rs", "pub fn f() -> u8 { \"no\" }");
    desk.write("empty.rs", "fn private() {}");
    desk.write("tool/Cargo.toml", "[package]\nname = \"tool\"\nversion = \"0.1.0\"\n[workspace]");
    desk.write("tool/src/main.rs", "fn main() {}");
    desk.write("deep.rs", format!("pub type T = {}u8{};", "Box<".repeat(5000), ">".repeat(5000)));
    std::fs::File::create(desk.path("huge.rs")).unwrap().set_len(1 << 33).unwrap();
    desk.write("typo.toml", "[limits]\ntimeuot = \"3s\"");
    let refusals = [
        ("run broken.rs --compiler rustc", "does not build"),
        ("run empty.rs --compiler rustc", "nothing callable"),
        ("run tool --compiler rustc", "has no library"),
        ("run ./nowhere", "no file or folder"),
        ("run slab@latest", "no valid version"),
        ("run --compiler 1.2.3", "rustup toolchain install 1.2.3"),
        ("run --compiler 'rustc -Zno-such-flag'", "no-such-flag"),
        ("run --out taken", "already holds other files"),
        ("gen std --count 1 --out taken", "already holds other files"),
        ("explore std --dot taken/notes.txt", "holds something else"),
        ("report taken", "not a campaign"),
        ("replay taken", "neither a campaign nor a corpus"),
        ("check taken", "no .rs files"),
        ("check huge.rs", "larger than the limit"),
        ("api deep.rs", "nests more than the limit"),
        ("run --shard 2/2", "counts from 0"),
        ("run --jobs 100000", "from 1 to 1024"),
        ("explore std --depth 17", "from 0 to 16"),
        ("explore std --place Nothing=1", "no place of type"),
        ("run --config typo.toml", "did you mean `timeout`?"),
    ];
    for (line, message) in refusals {
        desk.refuses(line, message);
    }
    let unknown =
        desk.command("run no-such-crate-anywhere --compiler rustc").env("CARGO_NET_OFFLINE", "true").output().unwrap();
    assert!(unknown.status.code() == Some(2) && text(&unknown.stderr).contains("check its name"));
    assert_eq!((desk.read("taken/notes.txt"), desk.path("results").read_dir().unwrap().count()), ("mine".into(), 0));
}

#[test]
fn files_give_the_same_result_however_they_were_saved() {
    let desk = Desk::new();
    let clean = "#![allow(unused)]\nfn helper() {\n    let () = \"é\";\n}\nfn main() {}\n";
    let variants = [
        ("clean.rs", clean.to_string()),
        ("bom.rs", format!("\u{feff}{clean}")),
        ("crlf.rs", clean.replace('\n', "\r\n")),
        ("shebang.rs", format!("#!/usr/bin/env run\n{clean}")),
        ("no main.rs", clean.replace("fn main() {}\n", "")),
        ("café au lait/-x.RS", clean.into()),
    ];
    variants.iter().for_each(|(name, content)| desk.write(&format!("all/{name}"), content));
    assert_eq!(kinds(&desk.json("check all --expect accept --compiler rustc", 1)), [("verdict", 6)]);
    desk.write(
        "wide.rs",
        [0xfeff].into_iter().chain(clean.encode_utf16()).flat_map(u16::to_le_bytes).collect::<Vec<u8>>(),
    );
    desk.write("legacy.rs", clean.chars().map(|it| it as u8).collect::<Vec<u8>>());
    desk.refuses("check wide.rs", "UTF-16");
    desk.refuses("check legacy.rs", "not UTF-8 at line 3");
}

#[test]
fn flags_override_the_file_and_ambient_settings_change_nothing() {
    let desk = Desk::new();
    desk.write(
        "loanshark.toml",
        "\u{feff}subjects = [\"std\"]\r\ncompilers = [\"rustc\"]\r\ncheck-only = true\r\ncases = 30\r\nseed = 8\r\n",
    );
    desk.write("rust-toolchain.toml", "[toolchain]\nchannel = \"1.2.3\"");
    desk.write("subject.rs", "pub fn ambient(it: &str) -> &str { it }");
    let mut command = desk.command("run subject.rs --cases 20 --json");
    let output = command.env("RUSTFLAGS", "--no-such-flag").env("RUSTC_WRAPPER", "/bin/false").output().unwrap();
    assert_clean(&desk, &serde_json::from_slice(&output.stdout).unwrap(), 20);
    let report = desk.json("run", 0);
    assert_eq!((&report["subjects"]["std"]["cases"], &report["seeds"]), (&30.into(), &json!([8])));
}

#[test]
fn works_without_a_nightly() {
    let desk = Desk::new();
    desk.write("loanshark.toml", VALID_ONLY);
    desk.wrapper("rustup", "case \"$*\" in *nightly*) exit 1;; esac; echo \"$rustc\"; exit");
    let path = format!("{}:{}", desk.path("").display(), std::env::var("PATH").unwrap());
    let output = desk.command("run std --cases 20 --seed 1 --json").env("PATH", path).output().unwrap();
    assert!(text(&output.stderr).contains("rustup toolchain install nightly"));
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((&report["cases"], report["compilers"].as_array().unwrap().len()), (&20.into(), 5));
}

#[test]
fn reads_rustdoc_json_of_several_formats_and_any_depth() {
    let desk = Desk::new();
    desk.write(
        "docs.rs",
        format!(
            "pub fn deep(_: {}u8{}) {{}}\n#[inline] pub fn plain(it: u8) -> u8 {{ it }}",
            "Option<".repeat(150),
            ">".repeat(150)
        ),
    );
    let mut rustdoc = Command::new(rustc().with_file_name("rustdoc"));
    rustdoc
        .args(["docs.rs", "-Zunstable-options", "--output-format=json", "-o."])
        .env("RUSTC_BOOTSTRAP", "1")
        .current_dir(desk.path(""));
    assert!(rustdoc.status().unwrap().success());
    let document = desk.read("docs.json");
    let version = regex::Regex::new("\"format_version\":\\d+").unwrap();
    let claiming = |format: u32| version.replace(&document, format!("\"format_version\":{format}")).into_owned();
    for format in [57, 58, 59, 60, 61, 70] {
        desk.write("docs.json", claiming(format));
        let output = desk.run("api docs.json");
        assert!(text(&output.stdout).contains("yes  docs::plain"), "{output:?}");
        assert_eq!(text(&output.stderr).contains("warning"), format > 61);
    }
    assert_eq!(desk.json("gen docs.json --count 3 --out corpus", 0)["count"], 3);
    let damaged = [
        (claiming(70).replace("\"inner\"", "\"kernel\""), "format 70, and loanshark reads formats 57 to 61"),
        (document[..document.len() / 2].into(), "cut short"),
        ("{\"name\": \"left-pad\"}".into(), "not rustdoc's"),
        ("[".repeat(100_000), "past the limit"),
    ];
    for (content, message) in damaged {
        desk.write("docs.json", content);
        desk.refuses("api docs.json", message);
    }
}

#[test]
fn is_a_good_citizen_of_the_shell() {
    let desk = Desk::new();
    for command in
        ["run", "resume", "gen", "synth", "api", "explore", "check", "replay", "report", "merge", "completions"]
    {
        assert!(
            text(&desk.run(&format!("{command} --help")).stdout).contains(&format!("Example:\n  loanshark {command}"))
        );
    }
    assert!(text(&desk.run("completions bash").stdout).contains("--fail-on-new"));
    let mut child = desk.command("api std").stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    assert_eq!(text(&child.wait_with_output().unwrap().stderr), "");
}
