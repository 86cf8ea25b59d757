//! The scratch folder, and a helper process that cleans up even when the harness is killed outright.

use std::collections::BTreeSet;
use std::io::{BufRead, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::Mutex;

use anyhow::{Context, Result};
use tempfile::TempDir;

const PREFIX: &str = "loanshark-";

/// The helper's input: `+id` when a process group starts and `-id` when it is over.
static PIPE: Mutex<Option<ChildStdin>> = Mutex::new(None);

pub struct Scratch {
    folder: TempDir,
    janitor: Child,
}

pub struct Watched(u32);

impl Scratch {
    pub fn new() -> Result<Scratch> {
        super::os::ignore_file_size_signal();
        let folder =
            tempfile::Builder::new().prefix(PREFIX).tempdir().context("cannot make a scratch folder; set TMPDIR")?;
        let mut command = Command::new(std::env::current_exe()?);
        command.arg("janitor").arg(folder.path()).stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
        let mut janitor = command.process_group(0).spawn().context("cannot start the clean-up process")?;
        *PIPE.lock().expect("not poisoned") = janitor.stdin.take();
        Ok(Scratch { folder, janitor })
    }

    /// An empty folder that is removed when the result is dropped.
    pub fn folder(&self) -> Result<TempDir> {
        tempfile::tempdir_in(self.folder.path())
            .context("cannot write to the scratch folder; free some space or set TMPDIR")
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        PIPE.lock().expect("not poisoned").take();
        let _ = self.janitor.wait();
    }
}

fn tell(sign: char, group: u32) {
    if let Some(pipe) = PIPE.lock().expect("not poisoned").as_mut() {
        let _ = pipe.write_all(format!("{sign}{group}\n").as_bytes());
    }
}

pub fn watch(group: u32) -> Watched {
    tell('+', group);
    Watched(group)
}

impl Drop for Watched {
    fn drop(&mut self) {
        tell('-', self.0);
    }
}

/// The helper's whole life: it waits for the harness to go, then ends what that left running.
pub fn sweep_up(scratch: &Path) {
    // A scheduler signals every process of a job, and this one must outlast the others.
    let _ = ctrlc::set_handler(|| {});
    let mut groups = BTreeSet::new();
    for line in std::io::stdin().lock().lines().map_while(Result::ok) {
        match line.split_at_checked(1).map(|(sign, group)| (sign, group.parse::<u32>())) {
            Some(("+", Ok(group))) if group > 1 => groups.insert(group),
            Some((_, Ok(group))) => groups.remove(&group),
            _ => false,
        };
    }
    groups.into_iter().for_each(super::os::kill_group);
    let is_ours = scratch.file_name().is_some_and(|name| name.to_string_lossy().starts_with(PREFIX))
        && scratch.parent().map(PathBuf::from) == std::path::absolute(std::env::temp_dir()).ok();
    // A dying compiler can still create a file while the folder is being removed.
    for _ in (0..20).take_while(|_| is_ours && std::fs::remove_dir_all(scratch).is_err() && scratch.exists()) {
        std::thread::sleep(std::time::Duration::from_millis(50));
    }
}
