//! The two reasons for which work ends early: a signal, and a deadline.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};

use super::{TICK, os, supervisor};

static STOPPING: AtomicBool = AtomicBool::new(false);

thread_local! {
    static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) };
}

/// The error with which all work ends after Ctrl-C, or when a campaign's time is up.
#[derive(Debug, thiserror::Error)]
#[error("interrupted")]
pub struct Stopped;

pub fn stop() {
    STOPPING.store(true, Relaxed);
}

pub fn is_stopping() -> bool {
    STOPPING.load(Relaxed)
}

/// The first signal stops the work in good order, and a second ends the process.
pub fn stop_on_signals() -> Result<()> {
    // A supervised process can get one signal twice: from the terminal, and from its supervisor.
    let is_supervised = supervisor::journal_folder().is_some();
    let was_hang_up_ignored = os::ignore_hang_up();
    ctrlc::set_handler(move || if is_stopping() && !is_supervised { std::process::exit(130) } else { stop() })?;
    if was_hang_up_ignored {
        os::ignore_hang_up();
    }
    Ok(())
}

/// Runs `work` so that, past the deadline, this thread's processes are killed and fail with [`Stopped`].
pub fn until<T>(deadline: Option<Instant>, work: impl FnOnce() -> T) -> T {
    let outer = DEADLINE.replace(deadline);
    let result = work();
    DEADLINE.set(outer);
    result
}

pub fn must_stop() -> bool {
    is_stopping() || DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline)
}

/// Sleeps, unless the work has to stop first.
pub fn pause(time: Duration) -> Result<()> {
    let started = Instant::now();
    while started.elapsed() < time {
        ensure!(!must_stop(), Stopped);
        std::thread::sleep(TICK);
    }
    Ok(())
}
