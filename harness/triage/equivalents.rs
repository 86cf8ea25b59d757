//! When every compiler contradicts a hunt, either may be wrong. The compiler is, if it also contradicts itself.

use anyhow::Result;
use loanshark::Case;

use super::Triage;
use super::reduce::rustfmt;
use super::shrink::{Mistake, Question};

/// What backs a hunt's word against a compiler.
pub(super) enum Corroboration {
    /// Another compiler agrees with the hunt, or the case has other evidence, such as a run that shows damage.
    Unneeded,
    /// The source of a plainer program that means the same, and that the same compiler gets right.
    Equivalent(String),
    /// The compiler treats all the equivalent programs alike, so this is a model gap.
    Missing,
}

impl Triage<'_> {
    /// `has_reference` says whether another front end gives the verdict that the case expects.
    pub(super) fn corroboration(&self, case: &Case, mistake: Mistake, has_reference: bool) -> Result<Corroboration> {
        let (question, right_answer) = match mistake {
            Mistake::Accepts { by, .. } => (Question::Accepts(by), false),
            Mistake::Rejects { by, .. } => (Question::Accepts(by), true),
            Mistake::RejectsLate { by } => (Question::Builds(by), true),
            Mistake::Misruns { by } => (Question::Misruns(by), false),
            Mistake::Differs { .. } => return Ok(Corroboration::Unneeded),
        };
        let equivalents = case.equivalents();
        // Each goes by itself, since the cases of one batch can hide each other's errors.
        for equivalent in &equivalents {
            if self.ask(question, &[equivalent])?[0] == Some(right_answer) {
                let source = rustfmt(&equivalent.short_source(), equivalent.edition(), self.judge.scratch);
                return Ok(Corroboration::Equivalent(source));
            }
        }
        let is_needed = match mistake {
            _ if has_reference => false,
            Mistake::Rejects { .. } | Mistake::RejectsLate { .. } => true,
            Mistake::Misruns { .. } => !equivalents.is_empty() && !self.is_run_rightly_anywhere(case)?,
            _ => !equivalents.is_empty(),
        };
        Ok(if is_needed { Corroboration::Missing } else { Corroboration::Unneeded })
    }

    fn is_run_rightly_anywhere(&self, case: &Case) -> Result<bool> {
        for testbed in 0..self.judge.testbeds.len() {
            if self.ask(Question::Misruns(testbed), &[case])?[0] == Some(false) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
