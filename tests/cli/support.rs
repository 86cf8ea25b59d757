use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::{Duration, Instant};

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// A configuration under which a run has only the valid cases that `gen` writes.
pub const VALID_ONLY: &str = "[mix]\ntwins = 0\nspellings = 0\nmutants = 0\n";

/// An empty folder to work in.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Desk {
        let desk = Desk(tempfile::tempdir().unwrap());
        std::fs::create_dir(desk.path("tmp")).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_loanshark"));
        command.args(shlex::split(line).unwrap()).current_dir(&self.0).env("TMPDIR", self.path("tmp"));
        command.env("LOANSHARK_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    pub fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    #[track_caller]
    pub fn json(&self, line: &str, status: i32) -> Value {
        let output = self.run(&format!("{line} --json"));
        let (stdout, stderr) = (text(&output.stdout), text(&output.stderr));
        assert_eq!(output.status.code(), Some(status), "{line}\n{stdout}\n{stderr}");
        serde_json::from_str(&stdout).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, line: &str, message: &str) {
        let output = self.run(line);
        let stderr = text(&output.stderr);
        assert!(output.status.code() == Some(2) && stderr.contains(message), "{line}: {:?}\n{stderr}", output.status);
    }

    /// What a command prints to its standard error.
    pub fn stderr(&self, line: &str) -> String {
        text(&self.run(line).stderr)
    }

    /// `rest` follows the name and the version in its manifest.
    pub fn package(&self, folder: &str, rest: &str, library: &str) {
        let name = folder.rsplit('/').next().unwrap();
        self.write(
            &format!("{folder}/Cargo.toml"),
            format!("[package]\nname = '{name}'\nversion = '0.1.0'\nedition = '2021'\n{rest}"),
        );
        self.write(&format!("{folder}/src/lib.rs"), library);
    }

    /// A compiler that runs `script` before the real one, for faults that rustc will not produce on demand.
    pub fn wrapper(&self, name: &str, script: &str) {
        let rustc = rustc().display().to_string();
        self.write("script", format!("#!/bin/sh\nrustc='{rustc}'\n{script}\nexec \"$rustc\" \"$@\"\n"));
        // Another test's child could still hold a file that this process wrote, and then it could not be run.
        assert!(Command::new("cp").arg(self.path("script")).arg(self.path(name)).status().unwrap().success());
        std::fs::set_permissions(self.path(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
}

/// The line of a wrapper that makes the real compiler give another release as its own.
pub fn posing_as(minor: u32) -> String {
    format!("[ \"$1\" = -vV ] && {{ \"$rustc\" -vV | sed 's/1\\.[0-9]*\\.[0-9]*/1.{minor}.0/'; exit; }}")
}

/// The line of a wrapper that crashes on each program with some text, and names the check that has failed.
pub fn crashing_on(text: &str, check: &str) -> String {
    format!("grep -qsF '{text}' main.rs && {{ echo 'error: internal compiler error: {check}' >&2; exit 101; }}")
}

pub fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into()
}

/// The compiler that the spec `rustc` means.
pub fn rustc() -> PathBuf {
    let mut command = Command::new("rustc");
    let output = command.args(["--print", "sysroot"]).env_remove("RUSTUP_TOOLCHAIN").current_dir("/").output().unwrap();
    Path::new(text(&output.stdout).trim()).join("bin/rustc")
}

pub fn rustc_minor() -> u32 {
    text(&Command::new(rustc()).arg("-V").output().unwrap().stdout).split('.').nth(1).unwrap().parse().unwrap()
}

/// Tells the user, past the test harness's capture, that a test did not run.
pub fn left_out(why: &str) {
    let test = std::thread::current().name().unwrap_or_default().to_string();
    std::io::Write::write_all(&mut std::io::stderr(), format!("LEFT OUT: {test} needs {why}\n").as_bytes()).unwrap();
}

/// One of the releases that `scripts/releases.sh` unpacks.
pub fn old_compiler(release: &str) -> Option<String> {
    let found = std::env::var("LOANSHARK_RELEASES").ok().map(|folder| format!("{folder}/{release}.0/bin/rustc"));
    if found.is_none() {
        left_out(&format!("rustc {release}: see scripts/releases.sh"));
    }
    found
}

pub fn signatures(report: &Value) -> Vec<&str> {
    report["findings"].as_array().unwrap().iter().map(|it| it["signature"].as_str().unwrap()).collect()
}

/// Whether plain rustc accepts a reproducer of at most so many lines, and what it builds then fails.
pub fn fails_when_run(desk: &Desk, file: &Path, lines: usize) -> bool {
    let source = std::fs::read_to_string(file).unwrap();
    let edition = source.lines().next().unwrap().strip_prefix("//@ edition: ").unwrap();
    assert!(source.lines().count() <= lines && !source.contains("unsafe"), "{source}");
    let mut rustc = Command::new(rustc());
    rustc.args(["-Awarnings", "--edition", edition, "-o"]).arg(desk.path("proof")).arg(file);
    rustc.status().unwrap().success() && !Command::new(desk.path("proof")).output().unwrap().status.success()
}

/// Each finding's kind and count.
pub fn kinds(report: &Value) -> Vec<(&str, u64)> {
    report["findings"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (it["kind"].as_str().unwrap(), it["count"].as_u64().unwrap()))
        .collect()
}

pub fn finding_file(report: &Value, index: usize, name: &str) -> PathBuf {
    Path::new(report["findings"][index]["reproducer"].as_str().unwrap()).with_file_name(name)
}

#[track_caller]
pub fn assert_clean(desk: &Desk, report: &Value, cases: u64) {
    let page = std::fs::read_to_string(desk.path(report["campaign"].as_str().unwrap()).join("report.md")).unwrap();
    assert_eq!(
        (report["cases"].as_u64(), report["model_gaps"].as_u64(), kinds(report)),
        (Some(cases), Some(0), vec![]),
        "{page}"
    );
}

pub fn wait_until(condition: impl Fn() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(120);
    while !condition() {
        assert!(Instant::now() < deadline, "waited in vain");
        std::thread::sleep(Duration::from_millis(20));
    }
}

pub fn fingerprints(desk: &Desk, campaign: &str) -> Vec<[u8; 8]> {
    let store = rusqlite::Connection::open(desk.path(campaign).join("campaign.db")).unwrap();
    let mut query = store.prepare("SELECT fingerprints FROM units").unwrap();
    let bytes: Vec<u8> =
        query.query_map([], |row| row.get::<_, Vec<u8>>(0)).unwrap().flat_map(Result::unwrap).collect();
    let mut all = bytes.as_chunks().0.to_vec();
    all.sort();
    all
}
