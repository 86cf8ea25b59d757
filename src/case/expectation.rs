//! What a case expects of a compiler, and what it needs of one.

use crate::machine::{Ending, Fault, Run};

/// The edition of a program that has no reason to use another.
pub(crate) const DEFAULT_EDITION: u16 = 2021;
/// The first release with edition 2024.
pub(crate) const EDITION_2024_SINCE: u32 = 85;

/// The verdict that a case must get. Under every one, a crash or a hang of the compiler is a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Expectation {
    /// Every compiler accepts it, and it runs as its [prediction](super::Case::prediction) says, if it has one.
    Accept,
    /// Every compiler rejects it with this error code, on its [line](super::Case::error_line) if it has one.
    Reject(&'static str),
    /// It is nearly valid. Any ordinary error will do, and so will none.
    NoCrash,
    /// Running it would do this, so every compiler rejects it, with any error.
    Unsound(Fault),
    /// It breaks a rule and does no harm. A compiler may reject it, and if not, it must run as predicted.
    Either,
    /// Each compiler gives it the same verdict and output as its [counterpart](super::Case::counterpart).
    Same,
    /// Every compiler accepts it. It may print anything or panic, but it drops no value twice, fails no assertion and
    /// dies of no memory error.
    NoDamage,
}

/// The verdicts by which a corpus sorts its programs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Validity {
    Valid,
    Invalid,
    /// Either verdict may be right.
    Unknown,
}

/// What a run of a case does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prediction {
    pub output: String,
    pub panics: bool,
    /// Whether the lines must come in this order. rustc drops an array backwards in a function that moves out of it.
    pub is_ordered: bool,
}

/// What a compiler must have in order to judge a case. One that lacks any of it sits the case out.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Needs {
    /// The `minor` of the first Rust that has all that the case uses, or 0 if any will do.
    pub release: u32,
    pub edition: u16,
    /// The unstable features that it turns on, in alphabetical order.
    pub features: Vec<&'static str>,
}

impl Expectation {
    pub fn validity(self) -> Validity {
        match self {
            Expectation::Accept | Expectation::NoDamage => Validity::Valid,
            Expectation::Reject(_) | Expectation::Unsound(_) => Validity::Invalid,
            Expectation::NoCrash | Expectation::Either | Expectation::Same => Validity::Unknown,
        }
    }

    /// Whether a smaller case with the other expectation can stand for one with this.
    pub(crate) fn is_kept_by(self, other: Expectation) -> bool {
        match (self, other) {
            // A value that is only changed leaves no damage for a program to show.
            (Expectation::Unsound(own), Expectation::Unsound(other)) => {
                own == Fault::Changed || other != Fault::Changed
            }
            (Expectation::Accept | Expectation::Either, Expectation::Accept | Expectation::Either) => true,
            _ => self == other,
        }
    }
}

impl Prediction {
    /// That a run prints exactly this, and ends.
    pub(crate) fn printing(output: impl Into<String>) -> Prediction {
        Prediction { output: output.into(), panics: false, is_ordered: true }
    }

    /// What the machine did, unless it met a fault or ran out of fuel.
    pub(crate) fn of(run: Run) -> Option<Prediction> {
        match run.ending {
            Ending::Finished => Some(Prediction::printing(run.output)),
            Ending::Panicked => Some(Prediction { panics: true, ..Prediction::printing(run.output) }),
            Ending::Fault(_) | Ending::OutOfFuel => None,
        }
    }

    pub fn allows(&self, output: &str) -> bool {
        fn sorted(text: &str) -> Vec<&str> {
            let mut lines: Vec<&str> = text.lines().collect();
            lines.sort_unstable();
            lines
        }
        output == self.output || (!self.is_ordered && sorted(output) == sorted(&self.output))
    }
}

impl Needs {
    pub(super) fn of_edition(edition: u16) -> Needs {
        Needs { release: if edition >= 2024 { EDITION_2024_SINCE } else { 0 }, edition, features: Vec::new() }
    }
}
