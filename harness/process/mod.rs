//! Child processes. Each has limits on time, memory and output, and none outlives the harness.

mod budget;
mod cores;
mod janitor;
mod os;
mod sandbox;
mod spawn;

use std::io::Read;
use std::ops::RangeInclusive;
use std::os::fd::AsRawFd;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

pub use budget::MemoryBudget;
pub use cores::Cores;
pub use janitor::{Scratch, sweep_up};
pub use os::{available_memory, cpu_seconds, machine_memory, peak_memory, release_memory, restore_sigpipe};
pub use sandbox::is_available as has_sandbox;

/// How often a wait looks at the clock and at the request to stop.
const TICK: Duration = Duration::from_millis(50);

/// How long output may gather before it is read.
const GATHERING: RangeInclusive<Duration> = Duration::from_millis(1)..=Duration::from_millis(16);

static STOPPING: AtomicBool = AtomicBool::new(false);

#[derive(Clone, Copy)]
pub struct Limits<'a> {
    pub time: Duration,
    /// How long it may go without printing.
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
    TooMuchOutput,
}

pub struct Finished {
    pub exit: Exit,
    pub stdout: String,
    pub stderr: String,
}

/// The error with which all work ends after Ctrl-C, or when a campaign's time is up.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Stopped;

pub fn stop() {
    STOPPING.store(true, Ordering::Relaxed);
}

pub fn is_stopping() -> bool {
    STOPPING.load(Ordering::Relaxed)
}

thread_local! {
    static DEADLINE: std::cell::Cell<Option<Instant>> = const { std::cell::Cell::new(None) };
    static CHILDREN_SECONDS: std::cell::Cell<f64> = const { std::cell::Cell::new(0.0) };
}

/// The processor time of this thread, and of the processes that it has run.
pub fn thread_cpu_seconds() -> f64 {
    os::own_thread_seconds() + CHILDREN_SECONDS.get()
}

/// Runs `work` so that, past the deadline, this thread's processes are killed and fail with [`Stopped`].
pub fn until<T>(deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.replace(deadline);
    let result = work();
    DEADLINE.set(outer);
    result
}

fn must_stop() -> bool {
    is_stopping() || DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline)
}

impl Limits<'_> {
    /// For cargo, rustup and the like, which may download or build a lot.
    pub const TOOL: Limits<'static> =
        Limits { time: Duration::from_secs(1800), silence: None, memory: 16 << 30, output: 256 << 20, sandbox: None };
}

impl Finished {
    pub fn succeeded(&self) -> bool {
        self.exit == Exit::Code(0)
    }
}

pub fn run(command: &mut Command, limits: Limits<'_>) -> Result<Finished> {
    anyhow::ensure!(!must_stop(), Stopped);
    let mut confinements = vec![os::confinement(&limits)];
    if let Some(folder) = limits.sandbox {
        confinements.extend(sandbox::confinement(folder)?);
    }
    let spawn::Child { id, mut stdout, mut stderr } = spawn::spawn(command, limits.sandbox.is_some(), confinements)
        .with_context(|| format!("cannot start `{}`", command.get_program().display()))?;
    let _watched = janitor::watch(id);
    let mut open = [stdout.as_raw_fd(), stderr.as_raw_fd()];
    let mut output = [Vec::new(), Vec::new()];
    let (started, mut last_heard) = (Instant::now(), Instant::now());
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
                last_heard = Instant::now();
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
        if must_stop()
            || started.elapsed() > limits.time
            || limits.silence.is_some_and(|limit| last_heard.elapsed() > limit)
        {
            break Some(Exit::TimedOut);
        }
    };
    // The child is not reaped yet, so its id still names its group.
    os::kill_group(id);
    let (status, seconds) = os::reap(id)?;
    CHILDREN_SECONDS.set(CHILDREN_SECONDS.get() + seconds);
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
