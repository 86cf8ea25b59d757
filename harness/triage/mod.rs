//! Triage: from suspects to a few confirmed, bucketed, reduced and explained findings.

mod blame;
mod buckets;
mod confirm;
mod edges;
mod finding;
mod folder;
mod history;
mod predicate;
mod reduce;
mod refine;
pub mod signature;

use std::time::Duration;

use loanshark::Case;

pub use buckets::{Buckets, by_cause};
pub use edges::EdgeMemo;
pub use finding::{Age, Cell, Dependency, Finding, Oracle};
pub use folder::{fenced, reproducer_path, write_folder};

use crate::compiler::Compiler;
use crate::judge::{Panel, Seat};
use crate::process::Cores;
use crate::subject::Package;

pub struct Triage<'a> {
    pub panel: &'a Panel<'a>,
    pub subject: &'a str,
    pub package: Option<&'a Package>,
    pub buckets: &'a Buckets,
    pub cores: &'a Cores,
    pub reduce_time: Duration,
    /// Whether a reduction gets all of `reduce_time`, however cheap its tests are.
    pub is_patient: bool,
}

/// What became of a suspect.
pub enum Verdict {
    /// Another case of a known bucket.
    Repeat(String),
    New(Box<Discovery>),
    /// It did not show again.
    Unconfirmed,
}

/// A new finding, with the cases whose trace can still be reduced.
pub struct Discovery {
    pub finding: Finding,
    pub cases: Vec<Case>,
}

impl Triage<'_> {
    /// A seat for any flags on one of the panel's releases.
    fn seat(&self, compiler: &Compiler) -> Seat {
        let same_rustc = self.panel.seats.iter().filter(|seat| seat.compiler.rustc == compiler.rustc);
        let likeness = |seat: &&Seat| {
            (
                !seat.compiler.checks_only() || compiler.checks_only(),
                seat.compiler.flags == compiler.flags,
                seat.compiler.effort() == compiler.effort(),
            )
        };
        Seat {
            compiler: compiler.clone(),
            externs: same_rustc.max_by_key(likeness).map(|seat| seat.externs.clone()).unwrap_or_default(),
        }
    }
}
