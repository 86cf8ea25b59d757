//! The progress line: live on a terminal, and a plain line now and then anywhere else.

use std::io::IsTerminal;
use std::time::{Duration, Instant};

use indicatif::ProgressBar;

use crate::console::say;

const PLAIN_INTERVAL: Duration = Duration::from_secs(10);

pub struct Progress {
    bar: Option<ProgressBar>,
    started: Instant,
    last_line: std::sync::Mutex<Instant>,
}

impl Progress {
    pub fn new() -> Progress {
        let is_live = std::io::stderr().is_terminal() && std::env::var("TERM").is_ok_and(|term| term != "dumb");
        Progress {
            bar: is_live.then(ProgressBar::new_spinner),
            started: Instant::now(),
            last_line: Instant::now().into(),
        }
    }

    pub fn show(&self, line: impl FnOnce() -> String) {
        let mut last = self.last_line.lock().expect("not poisoned");
        match &self.bar {
            Some(bar) => {
                bar.set_message(line());
                bar.tick();
            }
            // The longer the run, the fewer the lines.
            None if last.elapsed() > PLAIN_INTERVAL.max(self.started.elapsed() / 20) => {
                *last = Instant::now();
                say!("{}", line());
            }
            None => {}
        }
    }

    pub fn note(&self, line: &str) {
        let line = crate::text::printable(line);
        self.bar.as_ref().map_or_else(|| say!("{line}"), |bar| bar.println(&line));
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.bar.iter().for_each(ProgressBar::finish_and_clear);
    }
}
