//! Tries a new finding once more, so that what a compiler does only now and then is none.

use anyhow::Result;

use super::confirm::RUNS_TO_CONFIRM;
use super::finding::Finding;
use super::{Refined, Triage, Unconfirmed};
use crate::compiler::{CHECK_ONLY, Compiler};
use crate::judge::{Kind, Outcome, conduct};

const RETESTS: usize = 2;

impl Triage<'_> {
    /// A compiler that cannot tell refutes nothing.
    pub(super) fn passes_retest(&self, finding: &Finding) -> Result<bool> {
        let is_rejection = |outcome: &Outcome| outcome.errors().is_some_and(|errors| !errors.is_empty());
        let culprit = &finding.culprit;
        match finding.kind {
            Kind::WrongCode | Kind::BehaviourChange | Kind::WrongFix | Kind::Library => {
                self.shows(finding, RUNS_TO_CONFIRM)
            }
            Kind::Crash | Kind::Hang => self.never(finding, culprit, |outcome| outcome.verdict().is_some()),
            Kind::AcceptsInvalid => self.never(finding, &culprit.with(&[CHECK_ONLY]), is_rejection),
            Kind::Verdict | Kind::RejectsValid => Ok(self.never(finding, culprit, Outcome::is_accepted)?
                && finding.reference.as_ref().map_or(Ok(true), |it| self.never(finding, it, is_rejection))?),
        }
    }

    fn never(&self, finding: &Finding, compiler: &Compiler, refutes: impl Fn(&Outcome) -> bool) -> Result<bool> {
        for round in 0..RETESTS {
            if refutes(&self.judge.observe(&self.testbed(compiler), &finding.program, 0)?) {
                // A slow program is no fault of the compiler, and a trace may never have been tried outside a batch.
                if finding.kind != Kind::Hang && (round > 0 || finding.actual.is_some()) {
                    conduct::note_unsteady(compiler);
                }
                return Ok(false);
            }
        }
        Ok(true)
    }
}

impl Finding {
    pub(super) fn refuted(self) -> Refined {
        let seen =
            format!("{} under {}, which did not show again: {}", self.kind, self.culprit.label(), self.signature);
        let suspect = Unconfirmed { source: self.program.source.clone(), seen };
        Refined::Refuted(self, suspect)
    }
}
