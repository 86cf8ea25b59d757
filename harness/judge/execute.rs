//! Running compiled programs in the sandbox.

use std::collections::HashMap;
use std::ops::Range;
use std::process::Command;
use std::sync::LazyLock;
use std::time::Duration;

use anyhow::Result;
use regex::Regex;
use serde::{Deserialize, Serialize};

use super::Judge;
use super::diagnosis::{self, Diagnosis};
use super::rustc::Binary;
use super::source::{ASSERTION_MARK, CASE_MARK, PANIC_MARK};
use crate::process::{self, Exit, Finished};

const OUTPUT_BYTES: usize = 4 << 20;
const OUTPUT_BYTES_PER_CASE: usize = 4 << 10;
const PATIENCE_AFTER_ONE_ENDLESS: Duration = Duration::from_millis(100);
/// What `stop` of the support items prints.
const STOP_MARK: &str = "stopped early";
const RESOURCE_MARKS: [&str; 2] = ["memory allocation of", "has overflowed its stack"];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Run {
    pub output: String,
    pub ending: Ending,
    /// For a memory error, what a sanitizer, the allocator or the program's own check said of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub diagnosis: Option<Diagnosis>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Ending {
    Finished,
    Panicked,
    FailedAssertion,
    Exited(i32),
    Aborted,
    MemoryError,
    TimedOut,
    /// It ran out of memory, stack or room for output, or was killed. An optimiser may rightly change that.
    Inconclusive,
}

impl Run {
    pub fn new(output: impl Into<String>, ending: Ending) -> Run {
        Run { output: output.into(), ending, diagnosis: None }
    }

    /// For the part of a process's output that it printed last.
    fn ended_by(result: &Finished, output: &str) -> Run {
        let ending = ending(result);
        let diagnosis = if ending == Ending::MemoryError { Diagnosis::in_text(&result.stderr) } else { None };
        Run { diagnosis, ..Run::new(output, ending) }
    }

    pub fn drops_twice(&self) -> bool {
        let mut live: HashMap<&str, i64> = HashMap::new();
        // Other programs may print `drop #1` without ever printing `new #1`.
        self.output.contains("new #")
            && self.output.lines().any(|line| {
                let Some((event @ ("new" | "drop"), id)) = line.split_once(" #") else { return false };
                let count = live.entry(id).or_default();
                *count += if event == "new" { 1 } else { -1 };
                *count < 0
            })
    }

    pub fn breaks_memory_safety(&self) -> bool {
        self.ending == Ending::MemoryError || self.drops_twice()
    }

    /// Whether it ended by itself, and not for want of time or room.
    pub fn is_conclusive(&self) -> bool {
        !matches!(self.ending, Ending::TimedOut | Ending::Inconclusive)
    }

    /// Whether the program left its trace, since a value was not of the variant that it needed.
    pub fn has_stopped_early(&self) -> bool {
        self.output.contains(STOP_MARK)
    }

    pub fn shows_damage(&self) -> bool {
        self.ending == Ending::FailedAssertion || self.breaks_memory_safety()
    }

    /// What a campaign counts about a run.
    pub fn tallies(&self) -> [(&'static str, bool); 4] {
        let (has_finished, has_stopped) = (self.ending == Ending::Finished, self.has_stopped_early());
        [
            ("ran", true),
            ("ran_to_end", has_finished && !has_stopped),
            ("stopped_early", has_finished && has_stopped),
            ("panicked", matches!(self.ending, Ending::Panicked | Ending::FailedAssertion)),
        ]
    }

    /// Its output, and then its diagnosis.
    pub fn printed(&self) -> String {
        self.output.clone() + self.diagnosis.as_ref().map_or("", |it| &it.report)
    }

    pub fn describe(&self) -> String {
        match self.ending {
            Ending::Finished => self.output.clone(),
            ending => format!("{}[{ending}]\n", self.printed()),
        }
    }
}

impl std::fmt::Display for Ending {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Ending::Finished => write!(out, "finished"),
            Ending::Panicked => write!(out, "panicked"),
            Ending::FailedAssertion => write!(out, "failed an assertion"),
            Ending::Exited(code) => write!(out, "exited with status {code}"),
            Ending::Aborted => write!(out, "aborted"),
            Ending::MemoryError => write!(out, "died of a memory error"),
            Ending::TimedOut => write!(out, "did not finish in time"),
            Ending::Inconclusive => write!(out, "ran out of memory, stack or output"),
        }
    }
}

fn start(binary: &Binary, args: &[String], cases: usize, patience: Duration, judge: &Judge<'_>) -> Result<Finished> {
    let folder = judge.scratch.folder()?;
    let mut command = Command::new(binary.path());
    command.args(args).current_dir(&folder).env("TMPDIR", ".");
    let mut memory = judge.limits.run_memory;
    if binary.is_sanitized {
        // A sanitizer reserves terabytes of addresses, so it has to keep to the limit by itself.
        command.envs(diagnosis::sanitizer_options(memory));
        memory = libc::RLIM_INFINITY;
    }
    let limits = process::Limits {
        time: judge.limits.run_time * (1 + cases as u32 / 50),
        silence: Some(patience),
        memory,
        output: OUTPUT_BYTES + cases * OUTPUT_BYTES_PER_CASE,
        sandbox: Some(folder.path()),
    };
    process::run(&mut command, limits)
}

fn ending(result: &Finished) -> Ending {
    static ASSERTION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"panicked at (?:'|.*:\n)assertion ").expect("a valid pattern"));
    let says = |marks: &[&str]| marks.iter().any(|mark| result.stderr.contains(mark));
    match result.exit {
        Exit::Code(0) => Ending::Finished,
        _ if diagnosis::is_a_sanitizers_limit(&result.stderr) => Ending::Inconclusive,
        _ if diagnosis::has_a_sanitizers_report(&result.stderr) => Ending::MemoryError,
        Exit::Code(101) if ASSERTION.is_match(&result.stderr) => Ending::FailedAssertion,
        Exit::Code(101) => Ending::Panicked,
        Exit::Code(code) => Ending::Exited(code),
        Exit::TimedOut | Exit::Stalled => Ending::TimedOut,
        Exit::Signal(_) if says(&RESOURCE_MARKS) => Ending::Inconclusive,
        Exit::Signal(libc::SIGABRT) if Diagnosis::in_text(&result.stderr).is_some() => Ending::MemoryError,
        Exit::Signal(libc::SIGABRT) => Ending::Aborted,
        Exit::Signal(libc::SIGILL) if result.stderr.contains("panic") => Ending::Aborted,
        Exit::Signal(libc::SIGSEGV | libc::SIGBUS | libc::SIGILL | libc::SIGTRAP | libc::SIGFPE) => Ending::MemoryError,
        Exit::Signal(_) | Exit::TooMuchOutput | Exit::Starved => Ending::Inconclusive,
    }
}

pub fn run_program(binary: &Binary, judge: &Judge<'_>) -> Result<Run> {
    let result = start(binary, &[], 1, judge.limits.run_time, judge)?;
    Ok(Run::ended_by(&result, &result.stdout))
}

/// The two values of the `assert_eq!` that a program fails.
pub fn unequal_values(binary: &Binary, judge: &Judge<'_>) -> Result<Option<String>> {
    static VALUES: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)^ *left: .*\n *right: .*").expect("a valid pattern"));
    let result = start(binary, &[], 1, judge.limits.run_time, judge)?;
    Ok(VALUES.find(&result.stderr).map(|it| it.as_str().split("', ").next().unwrap_or_default().into()))
}

/// Runs some of a batch's cases in one process, and starts another after each that ends the process.
pub fn run_cases(binary: &Binary, cases: Range<usize>, judge: &Judge<'_>) -> Result<Vec<Run>> {
    let (mut runs, mut patience) = (Vec::new(), judge.limits.run_time);
    while runs.len() < cases.len() {
        let first = cases.start + runs.len();
        let result = start(binary, &[first.to_string(), cases.end.to_string()], cases.end - first, patience, judge)?;
        // Where one case is endless, others are. A case that is only slow gets the full limit when it is confirmed.
        let has_timed_out = ending(&result) == Ending::TimedOut;
        if has_timed_out {
            patience = patience.min(PATIENCE_AFTER_ONE_ENDLESS);
        }
        let mut parts: Vec<&str> = result.stdout.split(CASE_MARK).collect();
        let unfinished = parts.pop().unwrap_or_default();
        for part in parts.into_iter().take(cases.end - first) {
            let (output, ending) = match (part.strip_suffix(PANIC_MARK), part.strip_suffix(ASSERTION_MARK)) {
                (Some(output), _) => (output, Ending::Panicked),
                (_, Some(output)) => (output, Ending::FailedAssertion),
                _ => (part, Ending::Finished),
            };
            runs.push(Run::new(output, ending));
        }
        // A case that dies after others may be their victim, so it gets a process of its own first.
        let has_exited = matches!(result.exit, Exit::Code(_)) && ending(&result) != Ending::MemoryError;
        let is_own_doing = cases.start + runs.len() == first || has_timed_out || has_exited;
        if runs.len() < cases.len() && is_own_doing {
            runs.push(Run::ended_by(&result, unfinished));
        }
    }
    Ok(runs)
}
