//! Runs this very command as a child, and again whenever that dies.

use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

use anyhow::{Context, Result, bail};

use super::{Scratch, TICK, is_stopping, os};
use crate::console::say;

/// Names the folder in which the child notes what it is doing. That folder outlasts each of its lives.
const JOURNAL: &str = "LOANSHARK_JOURNAL";
const MOST_LIVES: usize = 30;

/// `None` unless this process is the child of a supervisor.
pub fn journal_folder() -> Option<PathBuf> {
    std::env::var_os(JOURNAL).map(PathBuf::from)
}

/// In the child, the first thing to do.
pub fn follow_supervisor() {
    if journal_folder().is_some() {
        os::die_with_parent();
    }
}

pub fn supervise(scratch: &Scratch) -> Result<ExitCode> {
    let journal = scratch.folder()?;
    let mut command = Command::new(std::env::current_exe()?);
    command.args(std::env::args_os().skip(1)).env(JOURNAL, journal.path());
    for _ in 0..MOST_LIVES {
        let mut child = command.spawn().context("cannot start loanshark again")?;
        let mut is_told_to_stop = false;
        let status = loop {
            if let Some(status) = child.try_wait()? {
                break status;
            }
            if is_stopping() && !std::mem::replace(&mut is_told_to_stop, true) {
                os::terminate(child.id());
            }
            std::thread::sleep(TICK);
        };
        match status.signal() {
            None => return Ok(ExitCode::from(status.code().unwrap_or(2) as u8)),
            Some(_) if is_stopping() => return Ok(ExitCode::from(130)),
            Some(signal) => say!("warning: loanshark died of signal {signal}, and starts again"),
        }
    }
    bail!("loanshark has died {MOST_LIVES} times; if memory is short, lower --jobs")
}
