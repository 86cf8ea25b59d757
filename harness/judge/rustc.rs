//! One call of rustc, and what its output means.

use std::io::Read;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use tempfile::TempDir;

use super::diagnostic::{Diagnostic, SOURCE_FILE, read_messages};
use super::{Limits, Obstacle};
use crate::compiler::Compiler;
use crate::process::{self, Exit, MemoryBudget, Scratch};

pub const SHORT_ERRORS: &str = "--error-format=short";
/// This can also be the fault of a program that links foreign code.
const LINK_FAILURE: &str = "error: linking with";
pub const CRASH_MARKS: [&str; 6] = [
    "internal compiler error",
    "the compiler unexpectedly panicked",
    "LLVM ERROR",
    "has overflowed its stack",
    "rustc interrupted by SIG",
    LINK_FAILURE,
];
const MEMORY_MARKS: [&str; 4] = ["memory allocation of", "out of memory", "std::bad_alloc", "Cannot allocate memory"];
const DISK_MARKS: [&str; 4] =
    ["No space left on device", "Disk quota exceeded", "File too large", "File size limit exceeded"];
/// What a compilation may need in the scratch folder.
const ROOM_BYTES: u64 = 8 << 20;
/// Link-time optimisation costs older releases five seconds for an empty program, which is no part of a case's limit.
const COSTLY_FLAG_ALLOWANCE: Duration = Duration::from_secs(20);
/// Settings for the jemalloc in rustc, which save it page faults. Clearing a huge page is wasted on a small source.
const HUGE_PAGES: &str = "thp:always,metadata_thp:always";
const HUGE_PAGES_FROM_BYTES: usize = 32 << 10;

pub struct Rustc<'a> {
    pub compiler: &'a Compiler,
    pub externs: &'a [String],
    pub limits: &'a Limits,
    pub scratch: &'a Scratch,
}

pub enum Compiled {
    Accepted(Option<Binary>),
    Rejected(Vec<Diagnostic>),
    /// With all that the compiler printed.
    Crashed(String),
    Hung(String),
    CouldNotTell(Obstacle),
}

/// What to compile, and with which flags beyond the compiler's own.
#[derive(Clone, Copy)]
pub(super) struct Call<'a> {
    pub source: &'a str,
    pub edition: u16,
    pub flags: &'a [&'a str],
    pub wants_backtrace: bool,
}

/// What came of one call.
pub(super) struct Attempt {
    folder: TempDir,
    pub exit: Exit,
    pub errors: Vec<Diagnostic>,
    /// Its messages, as people would see them.
    pub text: String,
    stdout: String,
    stderr: String,
}

#[derive(Clone)]
pub struct Binary {
    folder: Arc<TempDir>,
    pub is_sanitized: bool,
}

impl Binary {
    pub fn is(&self, other: &Binary) -> bool {
        Arc::ptr_eq(&self.folder, &other.folder)
    }

    pub fn path(&self) -> PathBuf {
        self.folder.path().join("main")
    }
}

impl Attempt {
    fn says(&self, marks: &[&str]) -> bool {
        let is_said = |mark: &str| self.text.lines().any(|line| line.contains(mark) && !is_quoted_source(line));
        marks.iter().any(|mark| self.text.contains(mark) && is_said(mark))
    }

    pub fn reports_a_crash(&self) -> bool {
        self.says(&CRASH_MARKS) || self.errors.iter().any(Diagnostic::is_failure_of_llvm)
    }

    pub fn lacks_memory(&self) -> bool {
        self.says(&MEMORY_MARKS)
    }

    pub fn has_written_a_file(&self) -> bool {
        std::fs::read_dir(&self.folder).into_iter().flatten().flatten().any(|entry| entry.file_name() != SOURCE_FILE)
    }

    /// Fails where no program could be compiled on this machine.
    fn ensure_room_and_linker(&self) -> Result<()> {
        if self.exit == Exit::Code(0) {
            return Ok(());
        }
        let may_lack_room = self.reports_a_crash() || matches!(self.exit, Exit::Signal(_));
        if self.says(&DISK_MARKS) || (may_lack_room && !has_room(&self.folder)) {
            let folder = self.folder.path().display();
            bail!("the compiler ran out of disk space in {folder}; free some space or set TMPDIR");
        }
        if self.errors.iter().any(|error| error.message.starts_with("linker `")) {
            bail!("rustc cannot find a linker; install a C toolchain, or use --check-only\n{}", self.text);
        }
        Ok(())
    }

    fn meaning(self, source: &str, compiler: &Compiler) -> Compiled {
        // A missing symbol of the user's own is the program's fault.
        let links_foreign_code = self.says(&[LINK_FAILURE])
            && (source.contains("extern \"") || source.contains("extern {") || source.contains("no_main"));
        match self.exit {
            Exit::Code(0) => {
                let binary = Binary { folder: Arc::new(self.folder), is_sanitized: compiler.has_sanitizer() };
                Compiled::Accepted(binary.path().is_file().then_some(binary))
            }
            Exit::TimedOut | Exit::Stalled | Exit::TooMuchOutput => Compiled::Hung(self.text),
            _ if self.lacks_memory() => Compiled::Hung(self.text),
            Exit::Code(1) if !self.reports_a_crash() || links_foreign_code => Compiled::Rejected(self.errors),
            exit => Compiled::Crashed(format!("{}\nthe compiler {exit}", self.text)),
        }
    }
}

impl Rustc<'_> {
    pub fn compile(&self, source: &str, edition: u16, flags: &[&str]) -> Result<Compiled> {
        Ok(match self.answer(Call { source, edition, flags, wants_backtrace: false })? {
            Ok(attempt) => attempt.meaning(source, self.compiler),
            Err(obstacle) => Compiled::CouldNotTell(obstacle),
        })
    }

    /// All that the compiler prints, with a backtrace if it crashes.
    pub fn transcript(&self, source: &str, edition: u16, flags: &[&str]) -> Result<String> {
        let answer = self.answer(Call { source, edition, flags, wants_backtrace: true })?;
        Ok(answer.map(|attempt| attempt.text + &attempt.stdout).unwrap_or_default())
    }

    /// Its messages in JSON, warnings included. `None` unless it accepts the program.
    pub(super) fn messages_if_accepted(&self, source: &str, edition: u16, flags: &[&str]) -> Result<Option<String>> {
        let answer = self.answer(Call { source, edition, flags, wants_backtrace: false })?;
        Ok(answer.ok().filter(|attempt| attempt.exit == Exit::Code(0)).map(|attempt| attempt.stderr))
    }

    /// The names of the MIR passes that it runs, in order. It tells them by dumping a function after each.
    pub fn mir_passes(&self) -> Result<Vec<String>> {
        let compiler = self.compiler.with(&["-Zdump-mir=main", "-Zdump-mir-dir=dump", "--emit=mir"]);
        let call = Call { source: "fn main() {}\n", edition: 2021, flags: &[], wants_backtrace: false };
        let Ok(Attempt { folder, .. }) = Rustc { compiler: &compiler, ..*self }.answer(call)? else {
            return Ok(Vec::new());
        };
        let entries = std::fs::read_dir(folder.path().join("dump")).into_iter().flatten().flatten();
        let mut files: Vec<String> = entries.map(|entry| entry.file_name().to_string_lossy().into()).collect();
        files.sort();
        let mut passes: Vec<String> = Vec::new();
        for name in files.iter().filter_map(|file| file.strip_suffix(".after.mir")?.rsplit('.').next()) {
            if !passes.iter().any(|known| known == name) {
                passes.push(name.into());
            }
        }
        Ok(passes)
    }

    /// Most compilations fit in one job's share of the memory. One that does not waits for more.
    pub(super) fn attempt(&self, call: Call<'_>) -> Result<Attempt> {
        let budget = MemoryBudget::get();
        if budget.share() < self.limits.compile_memory {
            let attempt = self.attempt_within(call, budget.share())?;
            if !matches!(attempt.exit, Exit::Signal(_)) && !attempt.lacks_memory() {
                return Ok(attempt);
            }
        }
        let _reservation = budget.reserve(self.limits.compile_memory);
        self.attempt_within(call, self.limits.compile_memory)
    }

    fn attempt_within(&self, call: Call<'_>, memory: u64) -> Result<Attempt> {
        let folder = self.scratch.folder()?;
        std::fs::write(folder.path().join(SOURCE_FILE), call.source)
            .context("cannot write to the scratch folder; free some space or set TMPDIR")?;
        let allowance = if self.compiler.has_costly_flag() { COSTLY_FLAG_ALLOWANCE } else { Duration::ZERO };
        let time = self.limits.compile_time + allowance;
        let limits = process::Limits { time, memory, output: 64 << 20, ..process::Limits::TOOL };
        let finished = process::run(self.command(call).current_dir(&folder).env("TMPDIR", folder.path()), limits)
            .or_else(|error| self.compiler.ensure_unchanged().and(Err(error)))?;
        let (errors, text) = read_messages(&finished.stderr);
        let attempt =
            Attempt { folder, exit: finished.exit, errors, text, stdout: finished.stdout, stderr: finished.stderr };
        attempt.ensure_room_and_linker()?;
        Ok(attempt)
    }

    fn command(&self, Call { source, edition, flags, wants_backtrace }: Call<'_>) -> Command {
        let mut command = self.compiler.command();
        command.env("RUST_BACKTRACE", if wants_backtrace { "1" } else { "0" });
        if crate::scan::has_gate(source) {
            command.env("RUSTC_BOOTSTRAP", "1");
        }
        if cfg!(target_os = "linux")
            && source.len() >= HUGE_PAGES_FROM_BYTES
            && std::env::var_os("MALLOC_CONF").is_none()
        {
            command.env("MALLOC_CONF", HUGE_PAGES);
        }
        command.args(self.compiler.edition_flag(edition));
        // Copying the standard library's debug information can be half of a small build.
        let is_about_debugging = |flag: &String| flag == "-g" || flag.contains("debuginfo") || flag.contains("strip");
        if cfg!(target_os = "linux") && !self.compiler.flags.iter().any(is_about_debugging) {
            command.arg("-Cstrip=debuginfo");
        }
        // The checking allocator would hide its blocks' edges from a sanitizer.
        if self.compiler.has_sanitizer() {
            command.arg("--cfg=sanitized");
        }
        if !flags.contains(&SHORT_ERRORS) {
            command.arg("--error-format=json");
        }
        command.arg(SOURCE_FILE).args(flags).args(self.externs);
        command
    }
}

fn is_quoted_source(line: &str) -> bool {
    line.trim_start().trim_start_matches(|it: char| it.is_ascii_digit()).trim_start().starts_with('|')
}

fn has_room(folder: &TempDir) -> bool {
    let mut filler = std::io::repeat(1).take(ROOM_BYTES);
    std::fs::File::create(folder.path().join("room")).and_then(|mut file| std::io::copy(&mut filler, &mut file)).is_ok()
}
