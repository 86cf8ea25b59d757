//! Every cause that any night has found, with its reproducer.

use std::collections::BTreeMap;

use anyhow::Result;
use loanshark::Hunt;
use rusqlite::{Connection, params};
use serde::{Deserialize, Serialize};

use super::{History, records};
use crate::report::Report;
use crate::store::{Change, Prior};
use crate::text::excerpt;
use crate::triage::{Channels, Finding, pair_up};

const LINES_OF_BACKTRACE: usize = 80;

#[derive(Serialize, Deserialize)]
pub struct Cause {
    pub finding: Finding,
    /// The ids of nights.
    pub first_seen: String,
    pub last_seen: String,
    last_tried: String,
    /// The digest of that night's compilers, and whether they show it.
    pub tried_by: String,
    pub shows: bool,
    /// For each channel, the latest answer of any night.
    pub channels: Channels,
    /// Whether a report has had it. Until then it is still new, and may be renamed or withdrawn.
    pub is_announced: bool,
}

impl Cause {
    /// One that is seen on this night, and perhaps was before.
    fn seen(finding: &Finding, before: Option<&Cause>, night: &str, compilers: &str) -> Cause {
        let mut channels = finding.channels;
        channels.note(finding.culprit.is_nightly(), Some(true));
        Cause {
            finding: trimmed(finding),
            first_seen: before.map_or(night, |it| night.min(&it.first_seen)).into(),
            last_seen: night.into(),
            last_tried: night.into(),
            tried_by: compilers.into(),
            shows: true,
            channels: before.map(|it| it.channels).unwrap_or_default().updated_by(channels),
            is_announced: false,
        }
    }
}

/// Without what only its own campaign needs.
fn trimmed(finding: &Finding) -> Finding {
    let mut finding = finding.clone();
    if finding.is_refined && finding.unfinished.is_none() {
        finding.has_shrunk = Some(finding.is_reduced());
        finding.original.clone_from(&finding.program.source);
    }
    if !finding.samples.is_empty() {
        finding.samples = [finding.id.clone()].into();
    }
    finding.backtrace = finding.backtrace.map(|text| excerpt(&text, LINES_OF_BACKTRACE));
    Finding { seconds: None, ..finding }
}

impl History {
    pub fn causes(&self) -> Result<Vec<Cause>> {
        self.change(all)
    }

    /// Keeps what a night has found so far, in case it never ends. Its slices will not be judged again.
    pub fn keep_findings(&self, night: &str, compilers: &str, findings: &[Finding]) -> Result<()> {
        self.change(|file| {
            let causes = all(file)?;
            let findings: Vec<&Finding> = findings.iter().collect();
            let pairs = pair_with(&findings, &causes);
            for cause in causes.iter().filter(|cause| !cause.is_announced && cause.last_tried == night) {
                remove(file, cause)?;
            }
            for (finding, before) in findings.into_iter().zip(pairs) {
                if before.is_none_or(|cause| !cause.is_announced) {
                    replace(file, before, &Cause::seen(finding, before, night, compilers))?;
                }
            }
            Ok(())
        })
    }
}

/// Records what a night's report says of each cause. What a later night has said stands.
pub(super) fn announce(
    file: &Connection,
    night: &str,
    compilers: &str,
    report: &Report,
    priors: &[Prior],
) -> Result<()> {
    let causes = all(file)?;
    let findings = report.causes();
    let pairs = pair_with(&findings, &causes);
    for (finding, before) in findings.into_iter().zip(&pairs) {
        if before.is_none_or(|cause| *cause.last_tried <= *night || !cause.is_announced) {
            let mut cause = Cause::seen(finding, *before, night, compilers);
            cause.is_announced = finding.is_refined;
            cause.finding.was_clear_last_night &= !cause.is_announced;
            replace(file, *before, &cause)?;
        }
    }
    let seen: Vec<String> = pairs.into_iter().flatten().map(|cause| cause.finding.id.clone()).collect();
    for mut cause in causes.into_iter().filter(|it| !seen.contains(&it.finding.id) && *it.last_tried <= *night) {
        let is_gone = |prior: &&Prior| matches!(prior.change, Change::Fixed | Change::StaysFixed);
        let Some(prior) = priors.iter().filter(is_gone).find(|it| it.finding.id == cause.finding.id) else { continue };
        if !cause.is_announced {
            remove(file, &cause)?;
            continue;
        }
        (cause.last_tried, cause.tried_by) = (night.into(), compilers.into());
        (cause.shows, cause.channels) = (false, cause.channels.updated_by(prior.channels));
        replace(file, None, &cause)?;
    }
    Ok(())
}

pub(super) fn last_new_of_each_hunt(file: &Connection) -> Result<BTreeMap<Hunt, String>> {
    let mut causes = all(file)?;
    causes.sort_by(|left, right| left.first_seen.cmp(&right.first_seen));
    Ok(causes.into_iter().filter_map(|cause| Some((cause.finding.hunt?, cause.first_seen))).collect())
}

fn all(file: &Connection) -> Result<Vec<Cause>> {
    let causes: Vec<Cause> = records(file, "SELECT record FROM causes ORDER BY id", [])?;
    anyhow::ensure!(causes.iter().all(|it| it.finding.has_plain_id()), "it is damaged: a cause has no valid id");
    Ok(causes)
}

fn pair_with<'c>(findings: &[&Finding], causes: &'c [Cause]) -> Vec<Option<&'c Cause>> {
    let earlier: Vec<&Finding> = causes.iter().map(|cause| &cause.finding).collect();
    pair_up(findings, &earlier).into_iter().map(|position| Some(&causes[position?])).collect()
}

fn remove(file: &Connection, cause: &Cause) -> Result<()> {
    file.execute("DELETE FROM causes WHERE id = ?1", [&cause.finding.id])?;
    Ok(())
}

fn replace(file: &Connection, old: Option<&Cause>, new: &Cause) -> Result<()> {
    old.map(|old| remove(file, old)).transpose()?;
    file.execute(
        "INSERT OR REPLACE INTO causes VALUES (?1, ?2)",
        params![new.finding.id, serde_json::to_string(new)?],
    )?;
    Ok(())
}
