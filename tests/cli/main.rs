//! The command line, tested from outside with real compilers.

mod borrows;
mod campaigns;
mod crates;
mod engine;
mod evidence;
mod faults;
mod files;
mod input;
mod model;
mod signatures;
mod support;
mod toolchains;
mod triage;
mod values;
