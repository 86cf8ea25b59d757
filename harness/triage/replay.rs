//! Tries a stored finding under other compilers.

use anyhow::Result;

use super::channels::Channels;
use super::finding::Finding;
use super::survey::{Glance, Survey};
use super::{Triage, signature};
use crate::compiler::{Compiler, Tool};
use crate::judge::{Judge, Kind};

pub enum Replayed {
    Shows(Box<Finding>),
    Clear,
    /// No compiler could tell, for this reason.
    Untested(String),
}

impl Triage<'_> {
    /// The finding as the judge's compilers show it, with its own flags added to theirs.
    pub fn replay(&self, old: &Finding) -> Result<Replayed> {
        let flags: Vec<&str> = old.culprit.flags.iter().map(String::as_str).collect();
        let (mut survey, mut is_tested) = (Survey::new(self, old), false);
        for culprit in self.judge.compilers().into_iter().map(|it| it.with(&flags)) {
            match survey.affects(&culprit)? {
                Some(true) => return Ok(Replayed::Shows(Box::new(self.replayed(old, culprit)?))),
                Some(false) => is_tested = true,
                None => {}
            }
        }
        Ok(self.absent(old, is_tested))
    }

    /// The same for a cause that is tried every night, with where it shows now. It is described afresh only if that
    /// has changed.
    pub fn recheck(&self, old: &Finding) -> Result<(Replayed, Channels)> {
        // What passes the short limit, and used to pass the full one, still hangs.
        let limits = if old.kind == Kind::Hang { self.judge.limits.hasty() } else { self.judge.limits.clone() };
        let hasty = Triage { judge: &Judge { limits, ..self.judge.clone() }, ..*self };
        let mut survey = Survey::new(&hasty, old);
        let Glance { matrix, channels, mut affected } = survey.glance()?;
        affected.sort_by(|left, right| left.newest_first().cmp(&right.newest_first()));
        let last_bad = affected.first().map(|newest| newest.release().to_string());
        affected.sort_by_key(|compiler| signature::who(compiler) != signature::who(&old.culprit));
        let Some(first) = affected.into_iter().next() else {
            return Ok((self.absent(old, channels.any().is_some()), channels));
        };
        let as_before = first.with_flags_of(&old.culprit);
        let is_as_before = as_before.shares_front_end(&first)
            && (!old.kind.is_run_time() || survey.affects(&as_before)? == Some(true));
        let culprit = if is_as_before { as_before } else { first };
        let has_moved = channels.has_more_than(old.channels) || old.channels.has_more_than(channels);
        let finding = if has_moved && old.is_refined {
            self.replayed(old, culprit)?
        } else {
            let mut finding = Finding { matrix, asserted: old.asserted.clone(), ..old.under(culprit) };
            finding.timeline.last_bad = last_bad;
            finding
        };
        Ok((Replayed::Shows(Box::new(Finding { channels, ..finding })), channels))
    }

    /// Where a new finding shows, and whether that is more than where it shows under an earlier night's releases.
    pub fn compare_with_last_night(&self, finding: &mut Finding, last_night: &[Compiler]) -> Result<()> {
        let mut survey = Survey::new(self, finding);
        let channels = survey.glance()?.channels;
        let mut before = Channels::default();
        // Only tonight's compilers have a build of the subject.
        for release in last_night.iter().filter(|_| finding.dependency.is_none()) {
            let is_nightly = release.is_nightly();
            if self.judge.compilers().iter().any(|own| own.version == release.version) {
                before.note(is_nightly, if is_nightly { channels.nightly } else { channels.release });
            } else if let Some(release) = self.releases.find(release) {
                before.note(is_nightly, survey.affects(&release.with_flags_of(&finding.culprit))?);
            }
        }
        (finding.channels, finding.was_clear_last_night) = (channels, channels.has_more_than(before));
        Ok(())
    }

    /// What became of a finding that no compiler shows.
    fn absent(&self, old: &Finding, is_tested: bool) -> Replayed {
        let only_checks = !self.judge.may_run || self.judge.compilers().iter().all(|it| it.checks_only());
        match (is_tested, only_checks) {
            (true, _) => Replayed::Clear,
            (_, true) => Replayed::Untested("nothing was built or run".into()),
            _ if old.fix().is_some_and(|fix| fix.tool() == Tool::Clippy) => {
                Replayed::Untested("these compilers have no clippy beside them, or fail on it in another way".into())
            }
            _ if self.judge.compilers().iter().all(|it| !it.has_edition(old.program.edition)) => {
                Replayed::Untested(format!("these compilers lack edition {}", old.program.edition))
            }
            _ => Replayed::Untested("these compilers fail on it in another way".into()),
        }
    }

    fn replayed(&self, old: &Finding, culprit: Compiler) -> Result<Finding> {
        let mut finding = old.under(culprit);
        let releases = self.describe(&mut finding, None)?.releases;
        if let Some(cause) = &mut finding.cause {
            cause.releases = releases;
        }
        Ok(finding)
    }
}

impl Finding {
    /// The same with another culprit, and named after that.
    fn under(&self, culprit: Compiler) -> Finding {
        // Wrong code is judged against the same release. Any other reference may be gone from this machine.
        let is_own = |it: &&Compiler| self.kind == Kind::WrongCode && it.version == self.culprit.version;
        let reference = self.reference.as_ref().filter(is_own).map(|it| culprit.with_flags_of(it));
        let samples = self.samples.iter().take(1).map(|_| self.id.clone()).collect();
        let mut finding = Finding { reference, samples, asserted: None, ..self.clone() };
        let who = signature::who(&culprit);
        if let Some(compilers) = finding.family.compilers_mut().filter(|_| who != signature::who(&self.culprit)) {
            *compilers = who;
            finding.aliases.extend(self.signatures().map(String::from));
            finding.signature = finding.family.to_string();
            if let Some(cause) = &mut finding.cause {
                cause.family = finding.family.to_string();
                finding.signature = cause.signature();
            }
        }
        Finding { culprit, ..finding }
    }
}
