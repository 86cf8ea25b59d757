//! Tries a stored finding under other compilers.

use anyhow::Result;

use super::finding::Finding;
use super::history::Survey;
use super::{Triage, signature};
use crate::compiler::{Compiler, Tool};
use crate::judge::Kind;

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
        let only_checks = !self.judge.may_run || self.judge.compilers().iter().all(|it| it.checks_only());
        Ok(match (is_tested, only_checks) {
            (true, _) => Replayed::Clear,
            (_, true) => Replayed::Untested("nothing was built or run".into()),
            _ if old.fix().is_some_and(|fix| fix.tool() == Tool::Clippy) => {
                Replayed::Untested("these compilers have no clippy beside them, or fail on it in another way".into())
            }
            _ if self.judge.compilers().iter().all(|it| !it.has_edition(old.program.edition)) => {
                Replayed::Untested(format!("these compilers lack edition {}", old.program.edition))
            }
            _ => Replayed::Untested("these compilers fail on it in another way".into()),
        })
    }

    fn replayed(&self, old: &Finding, culprit: Compiler) -> Result<Finding> {
        // Wrong code is judged against the same release. Any other reference may be gone from this machine.
        let is_own = |it: &&Compiler| old.kind == Kind::WrongCode && it.version == old.culprit.version;
        let reference = old.reference.as_ref().filter(is_own).map(|it| culprit.with_flags_of(it));
        let mut finding = Finding { reference, samples: Default::default(), asserted: None, ..old.clone() };
        if let Some(compilers) = finding.family.compilers_mut() {
            *compilers = signature::who(&culprit);
            finding.aliases.extend(old.signatures().map(String::from));
            finding.signature = finding.family.to_string();
            if let Some(cause) = &mut finding.cause {
                cause.family = finding.family.to_string();
                finding.signature = cause.signature();
            }
        }
        finding.culprit = culprit;
        let releases = self.describe(&mut finding, None)?.releases;
        if let Some(cause) = &mut finding.cause {
            cause.releases = releases;
        }
        Ok(finding)
    }
}
