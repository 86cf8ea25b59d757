//! The processor time that this process has spent on triage.

use std::sync::{Mutex, PoisonError};

use crate::process::Stopwatch;

static SPENT: Mutex<Spent> = Mutex::new(Spent { triage: 0.0, known_causes: 0.0 });

/// In seconds.
#[derive(Clone, Copy)]
pub struct Spent {
    pub triage: f64,
    /// The part of that which went to causes from the history or from the known-findings file.
    pub known_causes: f64,
}

/// Measures one piece of triage after another, on the thread that made it.
pub struct Laps(Stopwatch);

pub fn spent() -> Spent {
    *SPENT.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Laps {
    pub fn start() -> Laps {
        Laps(Stopwatch::start())
    }

    /// Charges the time since the last lap.
    pub fn lap(&mut self, was_for_known_cause: bool) {
        let seconds = std::mem::replace(&mut self.0, Stopwatch::start()).cpu_seconds();
        let mut spent = SPENT.lock().unwrap_or_else(PoisonError::into_inner);
        spent.triage += seconds;
        if was_for_known_cause {
            spent.known_causes += seconds;
        }
    }
}

impl Drop for Laps {
    fn drop(&mut self) {
        self.lap(false);
    }
}
