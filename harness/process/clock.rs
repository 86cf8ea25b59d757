//! How much work a thread has done, with that of the processes and threads that worked for it.

use std::cell::Cell;
use std::time::Duration;

use super::os;

thread_local! {
    static DELEGATED: Cell<Effort> = const { Cell::new(Effort { cpu: 0.0, asleep: 0.0 }) };
}

/// In seconds. Neither part grows when the machine is busy.
#[derive(Clone, Copy)]
pub struct Effort {
    pub cpu: f64,
    /// The time for which children slept of their own accord.
    pub asleep: f64,
}

/// Measures the effort of the thread that started it, and is read on that thread.
#[derive(Clone, Copy)]
pub struct Stopwatch(Effort);

impl Effort {
    pub fn of_this_thread() -> Effort {
        let Effort { cpu, asleep } = DELEGATED.get();
        Effort { cpu: cpu + os::own_thread_seconds(), asleep }
    }

    pub fn charge_to_this_thread(self) {
        let Effort { cpu, asleep } = DELEGATED.get();
        DELEGATED.set(Effort { cpu: cpu + self.cpu, asleep: asleep + self.asleep });
    }
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch(Effort::of_this_thread())
    }

    pub fn cpu_seconds(self) -> f64 {
        Effort::of_this_thread().cpu - self.0.cpu
    }

    /// What the work would have taken on one idle core.
    pub fn elapsed(self) -> Duration {
        Duration::from_secs_f64((self.cpu_seconds() + Effort::of_this_thread().asleep - self.0.asleep).max(0.0))
    }
}
