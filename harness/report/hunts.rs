//! What each hunt did, and up to what length it left no trace unjudged.

use std::collections::BTreeMap;

use loanshark::Hunt;
use serde::Serialize;

use crate::settings::Shard;
use crate::store::{RunRecord, Unit};
use crate::triage::Finding;

#[derive(Default, Serialize)]
pub struct HuntTotals {
    pub cases: u64,
    pub cpu_seconds: f64,
    pub exhausted: Option<u32>,
    pub rules: BTreeMap<String, RuleTotals>,
}

/// The cases and the findings in which one rule had a part.
#[derive(Default, Serialize)]
pub struct RuleTotals {
    pub cases: u64,
    pub model_gaps: u64,
    /// The share of its cases that are no model gap. `None` if it has none.
    pub validity: Option<f64>,
    pub findings: u64,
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
    /// By hunt, seed and numbering.
    coverage: BTreeMap<(Hunt, u64, u32), Coverage>,
}

impl HuntTotals {
    fn add_rules(&mut self, hunt: Hunt, unit: &Unit) {
        // A rule that never fires is worth seeing. A campaign that counted no rules has no such table.
        if self.rules.is_empty() && !unit.rules.is_empty() {
            self.rules.extend(hunt.rules().into_iter().map(|rule| (rule.into(), RuleTotals::default())));
        }
        for (rule, counts) in &unit.rules {
            let totals = self.rules.entry(rule.clone()).or_default();
            totals.cases += counts.cases;
            totals.model_gaps += counts.model_gaps;
            if totals.cases > 0 {
                totals.validity = Some(1.0 - totals.model_gaps as f64 / totals.cases as f64);
            }
        }
    }
}

impl Tally {
    /// A run's units must come in order.
    pub fn add(&mut self, unit: &Unit, run: Option<&RunRecord>) {
        let Some(hunt) = unit.hunt() else { return };
        let totals = self.totals.entry(hunt).or_default();
        totals.cases += unit.cases;
        totals.cpu_seconds += unit.cpu_seconds;
        totals.add_rules(hunt, unit);
        let Some(run) = run else { return };
        let coverage = self.coverage.entry((hunt, run.settings.seed, unit.numbering)).or_default();
        let Shard { index, count } = run.settings.shard;
        let end = coverage.ends.entry((count, index)).or_default();
        if unit.first <= *end {
            *end = (*end).max(unit.first + if unit.is_partial { unit.partial_after } else { unit.slices });
        }
        if let Some((length, number)) = unit.exhausts {
            let first = coverage.milestones.entry(length).or_insert(number);
            *first = number.min(*first);
        }
    }

    pub fn add_finding(&mut self, finding: &Finding) {
        let Some(totals) = finding.hunt.and_then(|hunt| self.totals.get_mut(&hunt)) else { return };
        for rule in &finding.rules {
            totals.rules.entry(rule.clone()).or_default().findings += 1;
        }
    }

    pub fn finish(mut self) -> BTreeMap<Hunt, HuntTotals> {
        for ((hunt, ..), coverage) in self.coverage {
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
