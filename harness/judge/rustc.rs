//! One call of rustc, and what its output means.

use std::io::Read;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use serde::{Deserialize, Serialize};
use tempfile::TempDir;

use super::Limits;
use crate::compiler::Compiler;
use crate::process::{self, Exit, Finished, MemoryBudget, Scratch};

pub const SOURCE_FILE: &str = "main.rs";
pub const SHORT_ERRORS: &str = "--error-format=short";
/// The last is a failure of the linker, which can also be the fault of a program that links foreign code.
pub const CRASH_MARKS: [&str; 6] = [
    "internal compiler error",
    "the compiler unexpectedly panicked",
    "LLVM ERROR",
    "has overflowed its stack",
    "rustc interrupted by SIG",
    "error: linking with",
];
const MEMORY_MARKS: [&str; 4] = ["memory allocation of", "out of memory", "std::bad_alloc", "Cannot allocate memory"];
const DISK_MARKS: [&str; 4] =
    ["No space left on device", "Disk quota exceeded", "File too large", "File size limit exceeded"];
/// What a compilation may need in the scratch folder.
const ROOM_BYTES: u64 = 8 << 20;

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
}

#[derive(Clone)]
pub struct Binary(Arc<TempDir>);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    pub code: Option<String>,
    pub message: String,
    /// The lines of the source file that it is about, the primary ones first.
    pub lines: Vec<usize>,
    pub rendered: String,
}

#[derive(Deserialize)]
struct Message {
    message: String,
    level: String,
    code: Option<Code>,
    #[serde(default)]
    spans: Vec<Span>,
    #[serde(default)]
    children: Vec<Message>,
    rendered: Option<String>,
}

#[derive(Deserialize)]
struct Code {
    code: String,
}

#[derive(Deserialize)]
struct Span {
    file_name: String,
    line_start: usize,
    is_primary: bool,
    expansion: Option<Box<Expansion>>,
}

#[derive(Deserialize)]
struct Expansion {
    span: Span,
}

impl Binary {
    pub fn is(&self, other: &Binary) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub fn path(&self) -> PathBuf {
        self.0.path().join("main")
    }
}

impl Diagnostic {
    pub fn is_about_unknown_gate(&self) -> bool {
        matches!(self.code.as_deref(), Some("E0635" | "E0557"))
    }
}

impl Span {
    fn line(&self) -> Option<usize> {
        if self.file_name.ends_with(SOURCE_FILE) { Some(self.line_start) } else { self.expansion.as_ref()?.span.line() }
    }
}

impl Rustc<'_> {
    pub fn compile(&self, source: &str, edition: u16, flags: &[&str]) -> Result<Compiled> {
        let (folder, result) = self.invoke(source, edition, flags, &[])?;
        let (errors, text) = read_messages(&result.stderr);
        let says = |marks: &[&str]| {
            let is_said = |mark: &str| text.lines().any(|line| line.contains(mark) && !is_quoted_source(line));
            marks.iter().any(|mark| text.contains(mark) && is_said(mark))
        };
        if !result.succeeded()
            && (says(&DISK_MARKS)
                || (says(&CRASH_MARKS) || matches!(result.exit, Exit::Signal(_))) && !has_room(&folder))
        {
            bail!("the compiler ran out of disk space in {}; free some space or set TMPDIR", folder.path().display());
        }
        // A missing symbol of the user's own is the program's fault.
        let links_foreign_code = says(&CRASH_MARKS[5..])
            && (source.contains("extern \"") || source.contains("extern {") || source.contains("no_main"));
        Ok(match result.exit {
            Exit::Code(0) => Compiled::Accepted(folder.path().join("main").is_file().then(|| Binary(Arc::new(folder)))),
            Exit::TimedOut | Exit::TooMuchOutput => Compiled::Hung(text),
            _ if says(&MEMORY_MARKS) => Compiled::Hung(text),
            Exit::Code(1) if !says(&CRASH_MARKS) || links_foreign_code => {
                if errors.iter().any(|error| error.message.starts_with("linker `")) {
                    bail!("rustc cannot find a linker; install a C toolchain, or use --check-only\n{text}");
                }
                Compiled::Rejected(errors)
            }
            Exit::Signal(signal) => Compiled::Crashed(format!("{text}\nthe compiler died of signal {signal}")),
            Exit::Code(code) => Compiled::Crashed(format!("{text}\nthe compiler exited with status {code}")),
        })
    }

    /// All that the compiler prints, with a backtrace if it crashes.
    pub fn transcript(&self, source: &str, edition: u16, flags: &[&str]) -> Result<(Exit, String)> {
        let (_, result) = self.invoke(source, edition, flags, &[("RUST_BACKTRACE", "1")])?;
        Ok((result.exit, read_messages(&result.stderr).1 + &result.stdout))
    }

    /// The names of the MIR passes that it runs, in order. It tells them by dumping a function after each.
    pub fn mir_passes(&self) -> Result<Vec<String>> {
        let compiler = self.compiler.with(&["-Zdump-mir=main", "-Zdump-mir-dir=dump", "--emit=mir"]);
        let (folder, _) = Rustc { compiler: &compiler, ..*self }.invoke("fn main() {}\n", 2021, &[], &[])?;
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

    fn invoke(
        &self,
        source: &str,
        edition: u16,
        flags: &[&str],
        environment: &[(&str, &str)],
    ) -> Result<(TempDir, Finished)> {
        let folder = self.scratch.folder()?;
        std::fs::write(folder.path().join(SOURCE_FILE), source)
            .context("cannot write to the scratch folder; free some space or set TMPDIR")?;
        let result = self.finish(|| {
            let mut command = self.command(source, edition, flags);
            command.current_dir(&folder).env("TMPDIR", folder.path()).envs(environment.iter().copied());
            command
        })?;
        Ok((folder, result))
    }

    fn command(&self, source: &str, edition: u16, flags: &[&str]) -> Command {
        let mut command = self.compiler.command();
        command.env("RUST_BACKTRACE", "0");
        if crate::scan::has_gate(source) {
            command.env("RUSTC_BOOTSTRAP", "1");
        }
        if !self.compiler.flags.iter().any(|flag| flag.starts_with("--edition")) {
            command.arg(format!("--edition={edition}"));
        }
        // Copying the standard library's debug information can be half of a small build.
        let is_about_debugging = |flag: &String| flag == "-g" || flag.contains("debuginfo") || flag.contains("strip");
        if cfg!(target_os = "linux") && !self.compiler.flags.iter().any(is_about_debugging) {
            command.arg("-Cstrip=debuginfo");
        }
        if !flags.contains(&SHORT_ERRORS) {
            command.arg("--error-format=json");
        }
        command.arg(SOURCE_FILE).args(flags).args(self.externs);
        command
    }

    /// Most compilations fit in one job's share of the memory. One that does not waits for more.
    fn finish(&self, command: impl Fn() -> Command) -> Result<Finished> {
        let budget = MemoryBudget::get();
        if budget.share() < self.limits.compile_memory {
            let result = self.finish_within(&command, budget.share())?;
            let may_lack_memory =
                matches!(result.exit, Exit::Signal(_)) || MEMORY_MARKS.iter().any(|mark| result.stderr.contains(mark));
            if !may_lack_memory {
                return Ok(result);
            }
            let _reservation = budget.reserve(self.limits.compile_memory);
            return self.finish_within(&command, self.limits.compile_memory);
        }
        self.finish_within(&command, self.limits.compile_memory)
    }

    fn finish_within(&self, command: &impl Fn() -> Command, memory: u64) -> Result<Finished> {
        let limits =
            process::Limits { time: self.limits.compile_time, memory, output: 64 << 20, ..process::Limits::TOOL };
        // These signals come from outside: from a user, a scheduler, or the kernel when memory runs short.
        for _ in 0..3 {
            let result = process::run(&mut command(), limits)?;
            if !matches!(result.exit, Exit::Signal(libc::SIGKILL | libc::SIGTERM | libc::SIGINT | libc::SIGHUP)) {
                return Ok(result);
            }
        }
        bail!(
            "something outside keeps killing `{}`; if memory is short, lower --jobs or --memory",
            self.compiler.spec()
        )
    }
}

fn is_quoted_source(line: &str) -> bool {
    line.trim_start().trim_start_matches(|it: char| it.is_ascii_digit()).trim_start().starts_with('|')
}

fn has_room(folder: &TempDir) -> bool {
    let mut filler = std::io::repeat(1).take(ROOM_BYTES);
    std::fs::File::create(folder.path().join("room")).and_then(|mut file| std::io::copy(&mut filler, &mut file)).is_ok()
}

/// The errors in rustc's output, and the output as people would see it, less warnings.
fn read_messages(stderr: &str) -> (Vec<Diagnostic>, String) {
    let (mut errors, mut text) = (Vec::new(), String::new());
    for line in stderr.lines() {
        let message = if line.starts_with('{') { serde_json::from_str::<Message>(line).ok() } else { None };
        let Some(message) = message else {
            text.extend([line, "\n"]);
            errors.extend(short_error(line));
            continue;
        };
        let rendered = message.rendered.clone().unwrap_or_else(|| format!("{}: {}\n", message.level, message.message));
        if message.level != "warning" {
            text.push_str(&rendered);
        }
        if message.level.starts_with("error") && !message.message.starts_with("aborting due to") {
            let mut spans: Vec<&Span> = message.spans.iter().collect();
            spans.sort_by_key(|span| !span.is_primary);
            let mut lines: Vec<usize> = spans.into_iter().filter_map(Span::line).collect();
            if lines.is_empty() {
                lines.extend(message.children.iter().flat_map(|child| &child.spans).filter_map(Span::line));
            }
            errors.push(Diagnostic { code: message.code.map(|it| it.code), message: message.message, lines, rendered });
        }
    }
    (errors, text)
}

/// A line such as `main.rs:3:9: error[E0382]: use of moved value`.
fn short_error(line: &str) -> Option<Diagnostic> {
    let (position, rest) = line.strip_prefix(SOURCE_FILE)?.split_once(": error")?;
    let (code, message) = rest.split_once(": ")?;
    Some(Diagnostic {
        code: code.strip_prefix('[').and_then(|it| it.strip_suffix(']')).map(String::from),
        message: message.into(),
        lines: vec![position.split(':').nth(1)?.parse().ok()?],
        rendered: format!("error{rest}\n"),
    })
}
