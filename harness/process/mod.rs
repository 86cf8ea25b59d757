//! Child processes. Each has limits on time, memory and output, and none outlives the harness.

mod budget;
mod clock;
mod cores;
mod janitor;
mod meter;
mod os;
mod sandbox;
mod spawn;
mod stop;
mod supervisor;

use std::io::{ErrorKind, Read};
use std::ops::RangeInclusive;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result};

pub use budget::MemoryBudget;
pub use clock::Stopwatch;
pub use cores::Cores;
pub use janitor::{Scratch, sweep_up};
pub use os::{available_memory, cpu_seconds, machine_memory, peak_memory, release_memory};
pub use sandbox::is_available as has_sandbox;
pub use stop::{Stopped, is_stopping, pause, stop, stop_on_signals, until};
pub use supervisor::{follow_supervisor, journal_folder, supervise};

use clock::Effort;
use meter::Meter;
use stop::must_stop;

/// How often a wait looks at the clock and at the request to stop.
const TICK: Duration = Duration::from_millis(50);

/// How long output may gather before it is read.
const GATHERING: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_millis(16);

/// How often a start is tried on a machine that has no process or memory to spare, with a second in between.
const STARTS: usize = 30;

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Of processor time. It may sleep for as long again.
    pub time: Duration,
    /// How long it may work or sleep without printing.
    pub silence: Option<Duration>,
    pub memory: u64,
    pub output: usize,
    /// The only folder that it may write to. With one, it also gets no network and none of our variables, and can
    /// signal only itself.
    pub sandbox: Option<&'a Path>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Code(i32),
    Signal(i32),
    TimedOut,
    /// It slept for all of its limit.
    Stalled,
    /// The machine did not let it run.
    Starved,
    TooMuchOutput,
}

pub struct Finished {
    pub exit: Exit,
    pub stdout: String,
    pub stderr: String,
}

impl Limits<'_> {
    /// For cargo, rustup and the like, which may download or build a lot.
    pub const TOOL: Limits<'static> =
        Limits { time: Duration::from_secs(3600), silence: None, memory: 16 << 30, output: 256 << 20, sandbox: None };
}

impl std::fmt::Display for Exit {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Exit::Code(code) => write!(out, "exited with status {code}"),
            Exit::Signal(signal) => write!(out, "died of signal {signal}"),
            Exit::TimedOut => write!(out, "ran out of time"),
            Exit::Stalled => write!(out, "slept for all of its time"),
            Exit::Starved => write!(out, "was not given a core"),
            Exit::TooMuchOutput => write!(out, "printed too much"),
        }
    }
}

impl Finished {
    pub fn succeeded(&self) -> bool {
        self.exit == Exit::Code(0)
    }
}

fn start(command: &mut Command, limits: &Limits<'_>) -> Result<spawn::Child> {
    let mut attempts = 0;
    loop {
        anyhow::ensure!(!must_stop(), Stopped);
        let mut confinements = vec![os::confinement(limits)];
        if let Some(folder) = limits.sandbox {
            confinements.extend(sandbox::confinement(folder)?);
        }
        attempts += 1;
        let may_pass = [ErrorKind::WouldBlock, ErrorKind::OutOfMemory, ErrorKind::ExecutableFileBusy];
        match spawn::spawn(command, limits.sandbox.is_some(), confinements) {
            Err(error) if may_pass.contains(&error.kind()) && attempts < STARTS => pause(Duration::from_secs(1))?,
            result => return result.with_context(|| format!("cannot start `{}`", command.get_program().display())),
        }
    }
}

pub fn run(command: &mut Command, limits: Limits<'_>) -> Result<Finished> {
    let spawn::Child { id, mut stdout, mut stderr } = start(command, &limits)?;
    let _watched = janitor::watch(id);
    let mut open = [stdout.as_raw_fd(), stderr.as_raw_fd()];
    let mut output = [Vec::new(), Vec::new()];
    let mut meter = Meter::new(id, limits);
    let mut buffer = vec![0; 1 << 16];
    let (mut pause, mut gathering) = (Duration::from_micros(50), Duration::ZERO);
    let cut_short = loop {
        if open == [-1, -1] {
            if os::has_exited(id) {
                break None;
            }
            std::thread::sleep(pause);
            pause = TICK.min(pause * 2);
        } else {
            let before = output[0].len() + output[1].len();
            for (stream, _) in os::wait_readable(open, TICK).into_iter().enumerate().filter(|(_, is_ready)| *is_ready) {
                match if stream == 0 { stdout.read(&mut buffer) } else { stderr.read(&mut buffer) } {
                    Ok(0) | Err(_) => open[stream] = -1,
                    Ok(count) => output[stream].extend_from_slice(&buffer[..count]),
                }
                meter.note_output();
            }
            // Children write a line at a time. Letting lines gather saves waking up for each, while the pipe has room.
            let is_trickle = output[0].len() + output[1].len() - before < buffer.len() / 4;
            gathering =
                if is_trickle { (gathering * 2).clamp(*GATHERING.start(), *GATHERING.end()) } else { Duration::ZERO };
            if !open.contains(&-1) {
                os::wait_closed(open, gathering);
            }
        }
        if output[0].len() + output[1].len() > limits.output {
            break Some(Exit::TooMuchOutput);
        }
        if must_stop() {
            break Some(Exit::TimedOut);
        }
        if let Some(exit) = meter.passed_limit() {
            break Some(exit);
        }
    };
    // The child is not reaped yet, so its id still names its group.
    os::kill_group(id);
    let (status, seconds) = os::reap(id)?;
    // The kernel's count lacks the descendants that were killed.
    Effort { cpu: seconds.max(meter.cpu.as_secs_f64()), asleep: meter.asleep.as_secs_f64() }.charge_to_this_thread();
    anyhow::ensure!(cut_short.is_none() || !must_stop(), Stopped);
    let exit = cut_short.unwrap_or(match status.signal() {
        Some(libc::SIGXCPU) => Exit::TimedOut,
        Some(signal) => Exit::Signal(signal),
        None => Exit::Code(status.code().unwrap_or(-1)),
    });
    let [stdout, stderr] =
        output.map(|bytes| String::from_utf8(bytes).unwrap_or_else(|it| String::from_utf8_lossy(it.as_bytes()).into()));
    Ok(Finished { exit, stdout, stderr })
}
