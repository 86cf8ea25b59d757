//! Makes a finding ready to file: retests it, reduces it, places it in time, and makes its program check itself.

use std::collections::BTreeSet;
use std::time::Instant;

use anyhow::Result;

use super::blame::Inquiry;
use super::cause::Cause;
use super::confirm::RUNS_TO_CONFIRM;
use super::finding::{Finding, Oracle};
use super::self_check::with_header;
use super::survey::{Glance, Survey};
use super::{Discovery, Refined, Triage, needs};
use crate::compiler::Compiler;
use crate::judge::Kind;
use crate::scan;

impl Triage<'_> {
    pub fn refine(&self, Discovery { mut finding, cases }: Discovery) -> Result<Refined> {
        if finding.oracle == Oracle::SubjectBuild {
            return Ok(Refined::Stands(Finding { is_refined: true, ..finding }));
        }
        if self.judge.only_differences {
            let described = self.without_reducing(finding.clone())?;
            if described.is_shared() {
                return Ok(Refined::Stands(described));
            }
        }
        if let Some(fix) = finding.fix() {
            return self.refine_fix(&finding, fix);
        }
        // The other kinds are dear to test, and have just been confirmed more than once.
        let is_cheap_to_test =
            matches!(finding.kind, Kind::Crash | Kind::Verdict | Kind::RejectsValid | Kind::AcceptsInvalid);
        if is_cheap_to_test && !self.passes_retest(&finding)? {
            return Ok(finding.refuted());
        }
        if finding.kind == Kind::WrongCode && finding.has_drawn_flags() {
            finding = self.under_newest_release(finding)?;
        }
        let original = finding.clone();
        let mut is_minimal = true;
        if !finding.is_named_by_trace {
            (finding, is_minimal) = self.smallest(finding, cases)?;
            self.simplify_reference(&mut finding)?;
        }
        finding.has_shrunk = Some(finding.differs_from_original());
        if !is_minimal && self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            finding.unfinished = Some(Box::new(finding.clone()));
        }
        if self.package.is_some_and(|package| !uses_crate(&finding.program.source, package.crate_name())) {
            finding.dependency = None;
            finding.subject_has_unsafe &= scan::has_unsafe(&finding.program.source);
        }
        let is_changed = original.program.source != finding.program.source;
        if finding.kind.is_run_time() || matches!(finding.kind, Kind::AcceptsInvalid | Kind::RejectsValid) {
            finding.program.source = with_header(&finding.program, &finding.culprit);
        }
        let placement = self.describe(&mut finding, is_changed.then_some(&original))?;
        if placement.culprit_shows_it == Some(false) && !self.passes_retest(&original)? {
            return Ok(original.refuted());
        }
        finding.lasting_name = finding.family.without_compilers();
        if finding.needs_sampling() {
            finding.name_after(Cause {
                family: finding.family.to_string(),
                passes: self.curing_passes(&finding)?,
                needs: needs::uses(&finding.program.source),
                releases: placement.releases,
                is_minimal,
            });
        }
        if finding.kind == Kind::WrongCode {
            finding = self.checking_itself(&finding)?.unwrap_or(finding);
        }
        Ok(Refined::Stands(Finding { is_refined: true, ..finding }))
    }

    /// For a finding that nobody wants to see: finds out who has it, and no more.
    pub fn without_reducing(&self, finding: Finding) -> Result<Finding> {
        let Glance { matrix, channels, .. } = Survey::new(self, &finding).glance()?;
        Ok(Finding { matrix, channels, is_refined: true, has_shrunk: Some(finding.is_named_by_trace), ..finding })
    }

    /// Each release draws its own settings, so the one that went wrong in a batch need not be the newest that would. A
    /// reproducer is worth most there, and a reduction under an older one can lose what it needs.
    fn under_newest_release(&self, finding: Finding) -> Result<Finding> {
        let mut newer = self.judge.compilers();
        newer.retain(|it| it.age() > finding.culprit.age() && !it.checks_only());
        newer.sort_by(|left, right| right.age().cmp(&left.age()));
        newer.dedup_by(|left, right| left.version == right.version);
        for release in newer {
            let mut candidate = Finding { culprit: release.with_flags_of(&finding.culprit), ..finding.clone() };
            if let Some(reference) = candidate.reference.as_mut().filter(|it| it.version == finding.culprit.version) {
                *reference = release.with_flags_of(reference);
            }
            if self.shows(&candidate, RUNS_TO_CONFIRM)? {
                return Ok(candidate);
            }
        }
        Ok(finding)
    }

    /// Drops the flags that the reference does not need in order to do the same.
    fn simplify_reference(&self, finding: &mut Finding) -> Result<()> {
        let Some(reference) =
            finding.reference.as_mut().filter(|it| finding.kind.is_run_time() && !it.flags.is_empty())
        else {
            return Ok(());
        };
        let observe = |compiler: &Compiler| self.judge.observe(&self.testbed(compiler), &finding.program, 1);
        let right = observe(reference)?;
        for flag in reference.flags.clone() {
            let mut plainer = reference.clone();
            plainer.flags.retain(|other| *other != flag);
            if observe(&plainer)? == right {
                *reference = plainer;
            }
        }
        Ok(())
    }

    fn curing_passes(&self, finding: &Finding) -> Result<BTreeSet<String>> {
        if finding.cure.is_none() {
            return Ok(BTreeSet::new());
        }
        let (culprit, program) = (&self.testbed(&finding.culprit), &finding.program);
        let right =
            finding.reference.as_ref().map(|it| self.judge.observe(&self.testbed(it), program, 1)).transpose()?;
        Inquiry { judge: self.judge, culprit, program, right: right.as_ref() }.all_cures()
    }
}

/// Whether a program names a crate, and has no module of its own by that name.
fn uses_crate(source: &str, name: &str) -> bool {
    source.contains(&format!("{name}::")) && !source.contains(&format!("mod {name} "))
}
