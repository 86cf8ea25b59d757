//! The `loanshark` command: everything that touches processes, files, clocks or the terminal.

mod campaign;
mod cli;
mod commands;
mod compiler;
mod config;
mod corpus;
mod judge;
mod process;
mod report;
mod subject;
mod text;
mod triage;

use std::process::ExitCode;
use std::thread::{Builder, Scope, ScopedJoinHandle};

use clap::Parser;

/// Parsers and reducers recurse as deep as their input nests, up to a stated limit. Untouched stack costs nothing.
const STACK_BYTES: usize = 64 << 20;

fn spawn<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> ScopedJoinHandle<'scope, T> {
    Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work).unwrap_or_else(|error| {
        eprintln!("error: cannot start a thread ({error}); lower --jobs");
        std::process::exit(2)
    })
}

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    process::restore_sigpipe();
    let result = std::thread::scope(|scope| spawn(scope, || commands::execute(cli)).join());
    match result {
        Ok(Ok(code)) => code,
        Ok(Err(error)) => {
            eprintln!("error: {}", report::printable(&format!("{error:#}")));
            ExitCode::from(if error.is::<process::Stopped>() { 130 } else { 2 })
        }
        Err(panic) => std::panic::resume_unwind(panic),
    }
}
