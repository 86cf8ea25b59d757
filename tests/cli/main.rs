//! The command line, tested from outside with real compilers.

mod borrows;
mod campaigns;
mod constants;
mod corpora;
mod crates;
mod depth;
mod endurance;
mod engine;
mod evidence;
mod faults;
mod files;
mod input;
mod model;
mod recursion;
mod signatures;
mod slurm;
mod statements;
mod support;
mod toolchains;
mod triage;
mod ui;
mod values;
