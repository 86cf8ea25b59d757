//! What a hunt without a key needs: its programs are drawn from the top down.

use std::collections::BTreeSet;
use std::sync::Arc;

use crate::case::{DEFAULT_EDITION, EDITION_2024_SINCE, Plan};
use crate::random::{Choose, Rng, seeded};

/// So many partitions in a row agree on what a whole batch must agree on, such as its edition.
const PARTITIONS_PER_RUN: u64 = 16;
/// The share of those runs that use edition 2024, in per cent.
const EDITION_2024: u32 = 30;

/// The rules that have fired for one program, and the release that it has come to need.
#[derive(Clone)]
pub(crate) struct Record {
    /// The release of the plan.
    allowed: u32,
    needed: u32,
    fired: BTreeSet<&'static str>,
}

impl Record {
    /// For a program that may use all that Rust `1.release` has.
    pub fn new(release: u32) -> Record {
        Record { allowed: release, needed: 0, fired: BTreeSet::new() }
    }

    /// Whether the program may use what came with this release.
    pub fn allows(&self, release: u32) -> bool {
        release <= self.allowed
    }

    /// The program uses something that came with this release.
    pub fn require(&mut self, release: u32) {
        self.needed = self.needed.max(release);
    }

    /// Requires a release if that is allowed, and says whether it is. So it comes last in a condition.
    pub fn try_require(&mut self, release: u32) -> bool {
        if self.allows(release) {
            self.require(release);
        }
        self.allows(release)
    }

    pub fn add(&mut self, name: &'static str, since: u32) {
        self.fired.insert(name);
        self.require(since);
    }

    /// The oldest release that can judge the program.
    pub fn release(&self) -> u32 {
        self.needed
    }

    pub fn rules(&self) -> Arc<[&'static str]> {
        self.fired.iter().copied().collect()
    }
}

/// Gives the same answers to the same question for all the partitions of a run.
pub(crate) fn rng_of_run(plan: &Plan, partition: u64, question: &str) -> Rng {
    seeded(&[plan.seed, partition / PARTITIONS_PER_RUN, xxhash_rust::xxh3::xxh3_64(question.as_bytes())])
}

pub(crate) fn edition_of(plan: &Plan, partition: u64) -> u16 {
    let is_new = plan.release >= EDITION_2024_SINCE && rng_of_run(plan, partition, "edition").percent(EDITION_2024);
    if is_new { 2024 } else { DEFAULT_EDITION }
}
