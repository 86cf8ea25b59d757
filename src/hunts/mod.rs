//! The ways to look for bugs. Each takes numbered partitions in, and gives cases out.

mod borrows;
mod disguise;
mod generated;
mod probes;
mod signatures;
mod table;
mod values;

use std::str::FromStr;

use serde::{Deserialize, Serialize};

pub use borrows::Borrows;
pub use generated::Generated;
pub(crate) use generated::NAME as GENERATED;

use crate::lang::Program;
use crate::model::{Model, Plan};
use crate::program::Case;

/// A way to look for bugs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Hunt {
    /// Traces over a subject's API, with twins and spellings.
    Calls,
    /// Does the compiler let a place be changed under a use?
    Borrows,
    /// Does it let a guard on types or lifetimes be skipped?
    Signatures,
    /// Does it compute the right values?
    Values,
    /// Does it crash or hang on nearly valid code?
    Probes,
}

/// A hunt's cases, in numbered partitions. A partition is the same on any thread, shard or day.
pub trait Partitions: Sync {
    fn cases(&self, number: u64) -> Vec<Case>;

    /// The length up to which every trace lies in this partition or an earlier one.
    fn exhausts(&self, _number: u64) -> Option<u32> {
        None
    }
}

/// What a case on the tree was made from.
pub(crate) trait Derivation: Send + Sync {
    /// With only the items that it needs.
    fn program(&self) -> Program;

    fn rules(&self) -> Vec<&'static str> {
        Vec::new()
    }

    /// Whether the order of its output is certain.
    fn is_ordered(&self) -> bool {
        true
    }

    fn smaller(&self) -> Vec<Case> {
        Vec::new()
    }

    fn cause(&self) -> Option<String> {
        None
    }

    fn proofs(&self) -> Vec<Program> {
        Vec::new()
    }

    fn original(&self) -> Option<Case> {
        None
    }

    /// The case that gives only one of this one's answers.
    fn narrowed(&self, _answer: usize) -> Option<Case> {
        None
    }

    fn observations(&self) -> [usize; 2] {
        [0, 0]
    }

    fn is_sweep(&self) -> bool {
        false
    }

    fn unwinds(&self) -> bool {
        false
    }

    fn oldest_release(&self) -> u32 {
        0
    }
}

struct Calls<'a>(&'a Model, Plan);

struct GeneratedCalls(Plan);

impl Hunt {
    pub const ALL: [Hunt; 5] = [Hunt::Calls, Hunt::Borrows, Hunt::Signatures, Hunt::Values, Hunt::Probes];

    pub fn name(self) -> &'static str {
        ["calls", "borrows", "signatures", "values", "probes"][self as usize]
    }

    /// Its cases for an API, or without one for the generated subject. `None` if it has none for that subject.
    pub fn partitions<'a>(self, model: Option<&'a Model>, plan: &Plan) -> Option<Box<dyn Partitions + 'a>> {
        Some(match (self, model) {
            (Hunt::Calls, Some(model)) => Box::new(Calls(model, *plan)),
            (Hunt::Borrows, None) => Box::new(Borrows::new(plan)),
            (Hunt::Calls, None) => Box::new(GeneratedCalls(plan.mutants(0))),
            (Hunt::Values, None) => Box::new(values::Values(*plan)),
            (Hunt::Probes, None) if plan.mutants > 0 => Box::new(probes::Probes(*plan)),
            (Hunt::Signatures, None) => Box::new(signatures::Signatures::new(plan)),
            _ => return None,
        })
    }
}

impl std::fmt::Display for Hunt {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.pad(self.name())
    }
}

impl FromStr for Hunt {
    type Err = String;

    fn from_str(text: &str) -> Result<Hunt, String> {
        let found = Hunt::ALL.into_iter().find(|hunt| hunt.name() == text.trim());
        found.ok_or_else(|| format!("the hunts are {}", Hunt::ALL.map(Hunt::name).join(", ")))
    }
}

impl Partitions for Calls<'_> {
    fn cases(&self, number: u64) -> Vec<Case> {
        self.0.slice(&self.1, number)
    }
}

impl Partitions for GeneratedCalls {
    fn cases(&self, number: u64) -> Vec<Case> {
        Generated::new(&self.0, number).cases()
    }
}
