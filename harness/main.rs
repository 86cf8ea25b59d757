//! The `loanshark` command: everything that touches processes, files, clocks or the terminal.

mod campaign;
mod cli;
mod commands;
mod compiler;
mod config;
mod console;
mod corpus;
mod history;
mod inputs;
mod judge;
mod known;
mod process;
mod releases;
mod report;
mod scan;
mod settings;
mod store;
mod subject;
mod text;
mod threads;
mod triage;

use std::process::ExitCode;

use clap::Parser;

use crate::console::say;

fn main() -> ExitCode {
    let cli = cli::Cli::parse();
    process::follow_supervisor();
    let result = std::thread::scope(|scope| threads::join(threads::spawn(scope, || commands::execute(cli))));
    match result {
        Ok(code) => code,
        Err(error) => {
            say!("error: {}", text::printable(&format!("{error:#}")));
            ExitCode::from(if error.is::<process::Stopped>() { 130 } else { 2 })
        }
    }
}
