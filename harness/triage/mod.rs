//! Triage: from suspects to a few confirmed, bucketed, reduced and explained findings.

mod blame;
mod buckets;
mod cause;
mod channels;
mod confirm;
mod draft;
mod equivalents;
mod evidence;
mod family;
mod finding;
mod fixes;
mod folder;
mod labels;
pub mod ledger;
mod library;
mod needs;
mod predicate;
mod recognise;
mod record;
mod reduce;
mod reduction;
mod refine;
mod replay;
mod retest;
mod safeguard;
mod search;
mod self_check;
mod shrink;
pub mod signature;
mod survey;
mod title;
mod traces;
mod ui_test;
mod upstream;
mod words;

use std::time::{Duration, Instant};

use loanshark::Case;

pub use buckets::Buckets;
pub use cause::{by_cause, pair_up};
pub use channels::Channels;
pub use draft::is_draft_of;
pub use family::Family;
pub use finding::{Age, Cell, Finding, Oracle, Timeline, id_of};
pub use folder::{is_folder_current, reproducer_path, write_folder};
pub use record::Record;
pub use replay::Replayed;
pub use shrink::ShrinkMemo;
pub use words::Behaviour;

use crate::compiler::Compiler;
use crate::judge::{Judge, Testbed};
use crate::process::Cores;
use crate::releases::Releases;
use crate::subject::Package;

pub struct Triage<'a> {
    pub judge: &'a Judge<'a>,
    pub subject: &'a str,
    pub package: Option<&'a Package>,
    pub buckets: &'a Buckets,
    pub releases: &'a Releases,
    pub cores: &'a Cores,
    /// For one finding, as it would pass on one idle core.
    pub reduce_time: Duration,
    /// When a reduction must end on the wall clock, to be finished by `resume`.
    pub deadline: Option<Instant>,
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
    Unconfirmed(Unconfirmed),
}

/// A suspect that did not show again. It is kept, and shown apart from the findings.
pub struct Unconfirmed {
    pub source: String,
    pub seen: String,
}

/// A new finding, with the cases whose trace can still be reduced.
pub struct Discovery {
    pub finding: Finding,
    pub cases: Vec<Case>,
}

/// What became of a new finding.
pub enum Refined {
    Stands(Finding),
    /// It did not show again, and is only a suspect.
    Refuted(Finding, Unconfirmed),
}

impl Triage<'_> {
    /// A testbed for any flags on one of the judge's releases.
    fn testbed(&self, compiler: &Compiler) -> Testbed {
        let same_rustc = self.judge.testbeds.iter().filter(|testbed| testbed.compiler.rustc == compiler.rustc);
        let likeness = |testbed: &&Testbed| {
            (
                !testbed.compiler.checks_only() || compiler.checks_only(),
                testbed.compiler.flags == compiler.flags,
                testbed.compiler.dialect() == compiler.dialect(),
                testbed.compiler.effort() == compiler.effort(),
            )
        };
        Testbed {
            compiler: compiler.clone(),
            externs: same_rustc.max_by_key(likeness).map(|testbed| testbed.externs.clone()).unwrap_or_default(),
        }
    }
}
