//! The command line, tested from outside with real compilers.

mod campaigns;
mod faults;
mod input;
mod model;
mod support;
mod triage;
