//! What keeps a reduction honest. A changed program may no longer be invalid, or valid, and an assertion that proved
//! something may come to fail with good reason.

use anyhow::Result;

use super::finding::{Finding, Oracle};
use super::self_check::assertions;
use super::{Triage, reduce};
use crate::compiler::CHECK_ONLY;
use crate::judge::{Ending, Kind, Program};

/// What a smaller program must do, beyond showing the finding.
#[derive(PartialEq, Eq)]
pub enum Safeguard {
    /// Nothing: another compiler, a crash or a memory error is the judge.
    Unneeded,
    /// It must pass its assertions without the line that the reference rejects.
    HonestSibling,
    /// It must fail its assertion with these very values.
    SameValues(String),
}

impl Safeguard {
    /// A first test, which needs no compiler: where an assertion is the proof, none may change.
    pub fn admits(&self, finding: &Finding, candidate: &Finding) -> bool {
        *self == Safeguard::Unneeded
            || assertions(&candidate.program.source).is_subset(&assertions(&finding.program.source))
    }
}

impl Triage<'_> {
    /// `None` if nothing could judge a changed program.
    pub(super) fn safeguard(&self, finding: &Finding) -> Result<Option<Safeguard>> {
        let has_reference = finding.reference.is_some();
        let has_judge = match (&finding.oracle, finding.kind, finding.actual_ending()) {
            (Oracle::Drops(_) | Oracle::Spelling(_) | Oracle::SubjectBuild, ..) => false,
            (Oracle::Damage, Kind::AcceptsInvalid, Some(Ending::FailedAssertion)) if has_reference => {
                return self.safeguard_of_assertion(finding);
            }
            // No safe program may die so, whatever any compiler says of it.
            (Oracle::Damage, Kind::AcceptsInvalid, Some(Ending::MemoryError)) => true,
            (_, Kind::AcceptsInvalid | Kind::Verdict, _) | (_, _, Some(Ending::FailedAssertion)) => has_reference,
            _ => true,
        };
        Ok(has_judge.then_some(Safeguard::Unneeded))
    }

    fn safeguard_of_assertion(&self, finding: &Finding) -> Result<Option<Safeguard>> {
        if self.has_honest_sibling(finding)? {
            return Ok(Some(Safeguard::HonestSibling));
        }
        // Values from freed memory may differ from run to run.
        let (first, second) = (self.unequal_values(finding)?, self.unequal_values(finding)?);
        Ok(if first == second { first.map(Safeguard::SameValues) } else { None })
    }

    pub(super) fn keeps(&self, safeguard: &Safeguard, candidate: &Finding) -> Result<bool> {
        match safeguard {
            Safeguard::Unneeded => Ok(true),
            Safeguard::HonestSibling => self.has_honest_sibling(candidate),
            Safeguard::SameValues(values) => Ok(self.unequal_values(candidate)?.as_ref() == Some(values)),
        }
    }

    fn unequal_values(&self, finding: &Finding) -> Result<Option<String>> {
        self.judge.unequal_values(&self.testbed(&finding.culprit), &finding.program)
    }

    /// Whether the program passes its assertions once it is rid of the line at which the reference rejects it. Then
    /// that line is what makes them fail.
    fn has_honest_sibling(&self, finding: &Finding) -> Result<bool> {
        let Some(reference) = &finding.reference else { return Ok(false) };
        let source = reduce::formatted(&finding.program.source);
        let program = Program { source: source.clone(), ..finding.program.clone() };
        let rejection = self.judge.observe(&self.testbed(&reference.with(&[CHECK_ONLY])), &program, 0)?;
        let errors = rejection.errors().unwrap_or_default();
        let is_faulty = |number: usize| errors.iter().any(|error| error.lines.first() == Some(&number));
        let honest_lines = (1..).zip(source.split_inclusive('\n')).filter(|(number, _)| !is_faulty(*number));
        let sibling = Program { source: honest_lines.map(|(_, line)| line).collect(), ..program };
        if assertions(&sibling.source) != assertions(&source) {
            return Ok(false);
        }
        let outcome = self.judge.observe(&self.testbed(&finding.culprit), &sibling, 1)?;
        Ok(outcome.run().is_some_and(|run| run.ending == Ending::Finished))
    }
}
