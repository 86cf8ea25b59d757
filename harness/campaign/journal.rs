//! Gets a supervised campaign past work that kills the process.
//!
//! Each piece of work is noted in a file while it is under way, so a death leaves the names of all that may have caused
//! it. In the next life each of those runs alone, and one that is under way at a second death is left out.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::sync::{PoisonError, RwLock};

use anyhow::{Context, Result};

#[derive(Default)]
pub struct Journal {
    /// `None` where there is no supervisor, and so no next life.
    folder: Option<PathBuf>,
    /// For each task, at how many deaths it was under way.
    deaths: HashMap<String, u32>,
    /// Shared by all tasks but a suspected one.
    floor: RwLock<()>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Repute {
    Blameless,
    Suspected,
    Deadly,
}

impl Journal {
    pub fn open() -> Result<Journal> {
        let Some(folder) = crate::process::journal_folder() else { return Ok(Journal::default()) };
        let mut deaths = HashMap::new();
        for entry in std::fs::read_dir(&folder)? {
            for task in std::fs::read_to_string(entry?.path())?.lines() {
                *deaths.entry(task.to_string()).or_default() += 1;
            }
        }
        Ok(Journal { folder: Some(folder), deaths, floor: RwLock::new(()) })
    }

    pub fn repute(&self, task: &str) -> Repute {
        match self.deaths.get(task) {
            None => Repute::Blameless,
            Some(1) => Repute::Suspected,
            Some(_) => Repute::Deadly,
        }
    }

    /// Does the work of some tasks. It must not begin another task meanwhile.
    pub fn during<T>(&self, tasks: &[String], work: impl FnOnce() -> T) -> Result<T> {
        let Some(folder) = &self.folder else { return Ok(work()) };
        let is_suspected = tasks.iter().any(|task| self.repute(task) == Repute::Suspected);
        let _alone = is_suspected.then(|| self.floor.write().unwrap_or_else(PoisonError::into_inner));
        let _shared = (!is_suspected).then(|| self.floor.read().unwrap_or_else(PoisonError::into_inner));
        let _note = tempfile::NamedTempFile::new_in(folder)
            .and_then(|mut file| file.write_all(tasks.join("\n").as_bytes()).map(|()| file))
            .context("cannot write to the scratch folder; free some space or set TMPDIR")?;
        Ok(work())
    }
}
