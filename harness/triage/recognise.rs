//! Tells the wrong code that has a known cause from the rest, with one build for all the suspects of a batch.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::Case;

use super::{Triage, Verdict};
use crate::judge::{Kind, Outcome, Suspect, Symptom, runs_as_expected};

/// A suspect that ran wrongly.
struct Misrun<'a> {
    position: usize,
    case: &'a Case,
    /// What another compiler made of it, if one got it right.
    right: Option<&'a Outcome>,
    /// The known cause that it may have.
    id: String,
}

impl Misrun<'_> {
    fn is_right(&self, outcome: &Outcome) -> bool {
        let Some(run) = outcome.run() else { return false };
        match self.case.prediction() {
            Some(_) => runs_as_expected(run, self.case),
            None => self.right.and_then(Outcome::run) == Some(run),
        }
    }
}

impl Triage<'_> {
    /// Records a repeat for each suspect that the cure of a known cause cures too. Returns the others.
    pub(super) fn recognise<'s>(
        &self,
        suspects: Vec<&'s Suspect>,
        record: &mut dyn FnMut(Verdict) -> Result<()>,
    ) -> Result<Vec<&'s Suspect>> {
        let mut by_culprit_and_cure: BTreeMap<(usize, String), Vec<Misrun<'_>>> = BTreeMap::new();
        for (position, suspect) in suspects.iter().enumerate() {
            let Suspect::Case { case, symptom, outcomes, .. } = suspect else { continue };
            let Symptom { kind: Kind::WrongCode, culprit, reference } = *symptom else { continue };
            let right = reference.map(|testbed| &outcomes[testbed]);
            for (cure, id) in self.buckets.known_cures(&case.source(), &self.judge.testbeds[culprit].compiler) {
                by_culprit_and_cure.entry((culprit, cure)).or_default().push(Misrun { position, case, right, id });
            }
        }
        let mut open: Vec<Option<&Suspect>> = suspects.iter().copied().map(Some).collect();
        for ((culprit, cure), mut misruns) in by_culprit_and_cure {
            misruns.retain(|misrun| open[misrun.position].is_some());
            let cases: Vec<&Case> = misruns.iter().map(|misrun| misrun.case).collect();
            let outcomes = self.judge.observe_cases(&self.judge.testbeds[culprit].with(&[&cure]), &cases)?;
            for (misrun, outcome) in misruns.into_iter().zip(outcomes) {
                if misrun.is_right(&outcome) {
                    open[misrun.position] = None;
                    record(Verdict::Repeat(misrun.id))?;
                }
            }
        }
        Ok(open.into_iter().flatten().collect())
    }
}
