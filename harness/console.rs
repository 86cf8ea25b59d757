//! The standard streams. Whoever reads them may go away, and that must not end a campaign.

use std::io::{ErrorKind, Write};

use anyhow::{Context, Result};

/// As `eprintln!`, which panics if it cannot write.
macro_rules! say {
    ($($text:tt)*) => {
        $crate::console::say_line(&format!($($text)*))
    };
}
pub(crate) use say;

pub fn say_line(line: &str) {
    let _ = writeln!(std::io::stderr().lock(), "{line}");
}

/// Prints a command's result. A reader such as `head` may have had enough of it.
pub fn print(text: &str) -> Result<()> {
    let mut stdout = std::io::stdout().lock();
    match writeln!(stdout, "{text}").and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        result => result.context("cannot write to the standard output"),
    }
}
