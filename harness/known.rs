//! The known-findings file, which mutes findings that have been dealt with.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::triage::{Family, Finding};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct KnownFindings {
    #[allow(dead_code, reason = "`config::parse` checks it")]
    version: u32,
    finding: Vec<Known>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Known {
    id: Option<String>,
    /// Any part of a signature.
    signature: Option<String>,
    pub note: Option<String>,
    pub link: Option<String>,
}

impl KnownFindings {
    pub fn load(path: Option<&Path>) -> Result<KnownFindings> {
        let Some(path) = path else { return Ok(KnownFindings::default()) };
        let known: KnownFindings = crate::config::parse(path)?;
        let is_specific = |it: &Known| it.id.is_some() || it.signature.as_ref().is_some_and(|it| !it.is_empty());
        ensure!(
            known.finding.iter().all(is_specific),
            "{}: each [[finding]] needs an `id` or a `signature`",
            path.display()
        );
        Ok(known)
    }

    /// One for each id that no finding could have.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let shape = crate::scan::pattern(
            "^(wrong-code|accepts-invalid|crash|hang|verdict|behaviour-change|rejects-valid|wrong-fix|library)-[0-9a-f]{8}(-earlier)?$",
        );
        let malformed = self.finding.iter().filter_map(|it| it.id.as_ref()).filter(move |id| !shape.is_match(id));
        malformed
            .map(|id| format!("the known id {id:?} is malformed, and matches nothing; an id looks like crash-0efe9568"))
    }

    /// A finding that has not been reduced, under the name by which some entry would know it afterwards.
    pub fn recognise(&self, finding: &Finding) -> Option<Finding> {
        if self.finding.is_empty() {
            return None;
        }
        finding.as_it_may_be_named().find(|named| self.lookup(named, &[]).is_some())
    }

    /// The entry that covers a finding. Ids and signatures match what they matched in every earlier release, in which
    /// the crashes at one site were one finding.
    pub fn lookup(&self, finding: &Finding, all: &[Finding]) -> Option<&Known> {
        if self.finding.is_empty() {
            return None;
        }
        let site = |it: &Finding| match &it.family {
            Family::Crash(crash) => Some(crash.site()),
            _ => None,
        };
        let own_site = site(finding);
        let is_kin = |other: &&Finding| own_site.is_some() && site(other) == own_site;
        let mut candidates = [finding].into_iter().chain(all.iter().filter(is_kin));
        candidates.find_map(|candidate| self.finding.iter().find(|known| known.covers(candidate)))
    }
}

impl Known {
    pub fn name(&self) -> &str {
        self.id.as_deref().or(self.signature.as_deref()).unwrap_or_default()
    }

    fn covers(&self, finding: &Finding) -> bool {
        match &self.id {
            Some(id) => finding.answers_to(id),
            None => {
                finding.shown_signature().contains(self.name())
                    || finding.signatures().any(|signature| signature.contains(self.name()))
            }
        }
    }
}
