//! Holds a child to its time limits, by a clock that a busy machine does not change.
//!
//! A child is charged for the processor time of all its processes, and for the time in which all of them sleep. It is
//! not charged for waiting for a core or a disk.

use std::path::Path;
use std::time::{Duration, Instant};

use super::{Exit, Limits, os};

/// How often a child is looked at within its shortest limit.
const READINGS_PER_LIMIT: u32 = 8;
const LONGEST_INTERVAL: Duration = Duration::from_secs(1);
/// On the wall clock, a child gets this many times its limit, and a minute.
const WALL_CLOCK_FACTOR: u32 = 40;

pub struct Meter<'a> {
    child: u32,
    limits: Limits<'a>,
    started: Instant,
    last_reading: Instant,
    pub cpu: Duration,
    pub asleep: Duration,
    /// Whether it has printed since the last reading, and what it had been charged when it last did.
    has_printed: bool,
    charged_at_last_output: Duration,
}

/// What the kernel says of a process and its descendants.
#[derive(Default)]
struct Reading {
    cpu_ticks: u64,
    is_awake: bool,
}

impl<'a> Meter<'a> {
    pub fn new(child: u32, limits: Limits<'a>) -> Meter<'a> {
        let (now, zero) = (Instant::now(), Duration::ZERO);
        Meter {
            child,
            limits,
            started: now,
            last_reading: now,
            cpu: zero,
            asleep: zero,
            has_printed: false,
            charged_at_last_output: zero,
        }
    }

    pub fn note_output(&mut self) {
        self.has_printed = true;
    }

    /// How the child ends, if it has passed a limit.
    pub fn passed_limit(&mut self) -> Option<Exit> {
        let Limits { time, silence, .. } = self.limits;
        let interval = (time.min(silence.unwrap_or(time)) / READINGS_PER_LIMIT).min(LONGEST_INTERVAL);
        if self.last_reading.elapsed() < interval {
            return None;
        }
        self.read(interval);
        let quiet = self.cpu + self.asleep - self.charged_at_last_output;
        if self.cpu > time || silence.is_some_and(|limit| quiet > limit) {
            Some(Exit::TimedOut)
        } else if self.asleep > time {
            Some(Exit::Stalled)
        } else if self.started.elapsed() > time * WALL_CLOCK_FACTOR + Duration::from_secs(60) {
            Some(Exit::Starved)
        } else {
            None
        }
    }

    fn read(&mut self, interval: Duration) {
        let elapsed = std::mem::replace(&mut self.last_reading, Instant::now()).elapsed();
        let mut reading = Reading::default();
        if reading.add(self.child).is_none() {
            // Without `/proc` there is only the wall clock.
            self.cpu += elapsed;
        } else {
            let cpu = Duration::from_secs_f64(reading.cpu_ticks as f64 / os::clock_ticks_per_second());
            if cpu <= self.cpu && !reading.is_awake && !self.has_printed {
                // After a longer gap it was the harness that did not run, and the child may have waited for it.
                self.asleep += elapsed.min(interval + super::TICK);
            }
            self.cpu = self.cpu.max(cpu);
        }
        if std::mem::take(&mut self.has_printed) {
            self.charged_at_last_output = self.cpu + self.asleep;
        }
    }
}

impl Reading {
    /// `None` if the process is gone.
    fn add(&mut self, process: u32) -> Option<()> {
        let folder = Path::new("/proc").join(process.to_string());
        // Its own time in user and in kernel mode, and the same for the children that it has waited for.
        let fields = status_fields(&folder)?;
        self.cpu_ticks += fields.get(11..15)?.iter().filter_map(|ticks| ticks.parse::<u64>().ok()).sum::<u64>();
        for thread in std::fs::read_dir(folder.join("task")).ok()?.flatten().map(|entry| entry.path()) {
            let state = status_fields(&thread).and_then(|fields| fields.into_iter().next());
            self.is_awake |= state.is_some_and(|state| state != "S" && state != "Z");
            let children = std::fs::read_to_string(thread.join("children")).unwrap_or_default();
            for child in children.split_whitespace().filter_map(|id| id.parse().ok()) {
                self.add(child);
            }
        }
        Some(())
    }
}

/// The fields of `stat` after the name, which may hold spaces. The first is the state.
fn status_fields(folder: &Path) -> Option<Vec<String>> {
    let text = std::fs::read_to_string(folder.join("stat")).ok()?;
    Some(text.rsplit_once(") ")?.1.split(' ').map(String::from).collect())
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;
    use std::time::Duration;

    use crate::process::{Exit, Limits, run};

    fn exit_of(script: &str) -> Exit {
        let limits = Limits { time: Duration::from_millis(300), ..Limits::TOOL };
        run(Command::new("sh").args(["-c", script]), limits).unwrap().exit
    }

    #[test]
    fn work_and_sleep_are_told_apart_in_descendants_too() {
        assert_eq!(exit_of("(while :; do :; done); true"), Exit::TimedOut);
        assert_eq!(exit_of("sleep 600; true"), Exit::Stalled);
    }

    #[test]
    fn a_child_is_not_charged_while_it_is_kept_from_running() {
        assert_eq!(exit_of("(sleep 1; kill -CONT $$) & kill -STOP $$"), Exit::Code(0));
    }
}
