//! What each hunt did, and up to what length it left no trace unjudged.

use std::collections::{BTreeMap, BTreeSet};

use loanshark::Hunt;
use serde::Serialize;

use crate::store::{Frontier, RunRecord, Unit};
use crate::triage::Finding;

#[derive(Default, Serialize)]
pub struct HuntTotals {
    pub cases: u64,
    pub cpu_seconds: f64,
    /// The length up to which these compilers have judged every trace.
    pub exhausted: Option<u32>,
    /// The same under any compilers of the history.
    pub depth: Option<u32>,
    /// A day.
    pub last_new_cause: Option<String>,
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

#[derive(Default)]
pub struct Tally {
    totals: BTreeMap<Hunt, HuntTotals>,
    /// By hunt, order and numbering, what these compilers have judged, and what any have.
    frontiers: BTreeMap<(Hunt, u64, u32), Frontier>,
    earlier_frontiers: BTreeMap<(Hunt, u64, u32), Frontier>,
    /// The keys that some unit has.
    used: BTreeSet<(Hunt, u64, u32)>,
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
    /// Counts what earlier nights have judged.
    pub fn add_inheritance(&mut self, run: &RunRecord) {
        let lanes = run.inheritance.iter().flat_map(|it| &it.lanes);
        for lane in lanes.filter(|lane| run.settings.hunts.contains(&lane.hunt)) {
            let key = (lane.hunt, run.settings.order_seed(), lane.numbering);
            self.frontiers.entry(key).or_default().extend(&lane.under_these_compilers);
            self.earlier_frontiers.entry(key).or_default().extend(&lane.under_any_compilers);
        }
    }

    pub fn add(&mut self, unit: &Unit, run: Option<&RunRecord>) {
        let Some(hunt) = unit.hunt() else { return };
        let totals = self.totals.entry(hunt).or_default();
        totals.cases += unit.cases;
        totals.cpu_seconds += unit.cpu_seconds;
        totals.add_rules(hunt, unit);
        let Some(run) = run else { return };
        let key = (hunt, run.settings.order_seed(), unit.numbering);
        self.frontiers.entry(key).or_default().add(unit, run.settings.shard);
        self.used.insert(key);
    }

    pub fn add_finding(&mut self, finding: &Finding) {
        let Some(totals) = finding.hunt.and_then(|hunt| self.totals.get_mut(&hunt)) else { return };
        for rule in &finding.rules {
            totals.rules.entry(rule.clone()).or_default().findings += 1;
        }
    }

    pub fn finish(mut self) -> BTreeMap<Hunt, HuntTotals> {
        for (key @ (hunt, ..), mut frontier) in self.frontiers {
            // The history may have the hunt under other rules too. Those count only if it did not run tonight.
            let has_run = self.used.iter().any(|(other, ..)| *other == hunt);
            if has_run && !self.used.contains(&key) {
                continue;
            }
            let totals = self.totals.entry(hunt).or_default();
            totals.exhausted = totals.exhausted.max(frontier.exhausted());
            self.earlier_frontiers.get(&key).inspect(|earlier| frontier.extend(earlier));
            totals.depth = totals.depth.max(frontier.exhausted());
        }
        self.totals
    }
}
