//! What each hunt did, and up to what length it left no trace unjudged.

use std::collections::BTreeMap;

use loanshark::Hunt;
use serde::Serialize;

use crate::settings::Shard;
use crate::store::{RunRecord, Unit};

#[derive(Default, Serialize)]
pub struct HuntTotals {
    pub cases: u64,
    pub cpu_seconds: f64,
    pub exhausted: Option<u32>,
}

/// The slices of one hunt that the runs with one seed have judged between them.
#[derive(Default)]
struct Coverage {
    /// For each shard, by its count and index, the first position that is not judged in full.
    ends: BTreeMap<(u64, u64), u64>,
    /// For each length, the first slice that is known to lie past all its traces.
    milestones: BTreeMap<u32, u64>,
}

#[derive(Default)]
pub struct Tally {
    totals: BTreeMap<Hunt, HuntTotals>,
    coverage: BTreeMap<(Hunt, u64), Coverage>,
}

impl Tally {
    /// A run's units must come in order.
    pub fn add(&mut self, unit: &Unit, run: Option<&RunRecord>) {
        let Some(hunt) = unit.hunt() else { return };
        let totals = self.totals.entry(hunt).or_default();
        totals.cases += unit.cases;
        totals.cpu_seconds += unit.cpu_seconds;
        let Some(run) = run else { return };
        let (coverage, Shard { index, count }) =
            (self.coverage.entry((hunt, run.settings.seed)).or_default(), run.settings.shard);
        let end = coverage.ends.entry((count, index)).or_default();
        if unit.first <= *end {
            *end = (*end).max(if unit.is_partial { unit.first } else { unit.first + unit.slices });
        }
        if let Some((length, number)) = unit.exhausts {
            let first = coverage.milestones.entry(length).or_insert(number);
            *first = number.min(*first);
        }
    }

    pub fn finish(mut self) -> BTreeMap<Hunt, HuntTotals> {
        for ((hunt, _), coverage) in self.coverage {
            let first_missing = |count: u64| {
                let end = |index: u64| coverage.ends.get(&(count, index)).copied().unwrap_or(0);
                (0..count).map(|index| Shard { index, count }.slice(end(index))).min().unwrap_or(0)
            };
            let counts: std::collections::BTreeSet<u64> = coverage.ends.keys().map(|(count, _)| *count).collect();
            let judged = counts.into_iter().map(first_missing).max().unwrap_or(0);
            let exhausted =
                coverage.milestones.iter().rfind(|(_, number)| **number < judged).map(|(length, _)| *length);
            let totals = self.totals.entry(hunt).or_default();
            totals.exhausted = totals.exhausted.max(exhausted);
        }
        self.totals
    }
}
