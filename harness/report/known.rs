//! The known-findings file, which mutes findings that have been dealt with.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::Deserialize;

use crate::triage::Finding;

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

    pub fn lookup(&self, finding: &Finding) -> Option<&Known> {
        self.finding.iter().find(|it| {
            it.id.as_ref().map_or_else(
                || it.signature.as_ref().is_some_and(|part| finding.signature.contains(part)),
                |id| *id == finding.id,
            )
        })
    }
}
