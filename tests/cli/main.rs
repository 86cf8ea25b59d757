//! The command line, tested from outside with real compilers.

mod borrows;
mod campaigns;
mod evidence;
mod faults;
mod input;
mod model;
mod support;
mod triage;
mod values;
