//! Triage: from suspects to a few confirmed, bucketed, reduced and explained findings.

mod blame;
mod buckets;
mod cause;
mod confirm;
mod draft;
mod edges;
mod evidence;
mod finding;
mod folder;
mod history;
mod needs;
mod predicate;
mod reduce;
mod refine;
mod replay;
pub mod signature;
mod words;

use std::time::Duration;

use loanshark::Case;

pub use buckets::Buckets;
pub use cause::by_cause;
pub use edges::EdgeMemo;
pub use finding::{Age, Cell, Dependency, Finding, Oracle, id_of};
pub use folder::{reproducer_path, write_folder};
pub use replay::Replayed;
pub use words::Behaviour;

use crate::compiler::Compiler;
use crate::judge::{Panel, Seat};
use crate::process::Cores;
use crate::releases::Releases;
use crate::subject::Package;

pub struct Triage<'a> {
    pub panel: &'a Panel<'a>,
    pub subject: &'a str,
    pub package: Option<&'a Package>,
    pub buckets: &'a Buckets,
    pub releases: &'a Releases,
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
    /// It is no fault of the compiler, and is counted under this name.
    Dismissed(&'static str),
    Unconfirmed(Stray),
}

/// A suspect that did not show again. It is kept, and shown apart from the findings.
pub struct Stray {
    pub source: String,
    pub seen: String,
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
                seat.compiler.dialect() == compiler.dialect(),
                seat.compiler.effort() == compiler.effort(),
            )
        };
        Seat {
            compiler: compiler.clone(),
            externs: same_rustc.max_by_key(likeness).map(|seat| seat.externs.clone()).unwrap_or_default(),
        }
    }
}
