//! Holds a campaign's findings against the causes that its history had when it began.

use super::Report;
use super::entry::{Entry, Status};
use crate::store::{Change, Prior, day_of};
use crate::triage::{Finding, pair_up};

impl Report {
    /// Gives each finding its status, and lists the causes that are gone or could not be tried.
    pub(super) fn hold_against(&mut self, priors: &[Prior]) {
        let findings: Vec<&Finding> = self.findings.iter().map(|entry| &entry.finding).collect();
        let pairs = pair_up(&findings, &Vec::from_iter(priors.iter().map(|prior| &prior.finding)));
        for (entry, pair) in self.findings.iter_mut().zip(&pairs) {
            match pair.map(|position| &priors[position]).or_else(|| renamed(&entry.finding, priors)) {
                Some(prior) => entry.continue_from(prior),
                None if entry.finding.was_clear_last_night => {
                    entry.status = Status::Regression;
                    entry.remarks.push("The last night's compilers do not have it.".into());
                }
                None => {}
            }
        }
        let unpaired = priors.iter().enumerate().filter(|(position, _)| !pairs.contains(&Some(*position)));
        for (_, prior) in unpaired {
            let (list, status, remark) = match &prior.change {
                Change::Fixed => (&mut self.fixed, Status::Fixed, "Tonight's compilers do not show it.".into()),
                Change::Untested(why) => {
                    (&mut self.not_seen, Status::NotSeen, format!("It could not be replayed, since {why}."))
                }
                _ => continue,
            };
            let mut entry = Entry::new(&self.campaign, prior.finding.clone(), 0, status);
            entry.date(prior);
            entry.remarks.push(remark);
            list.push(entry);
        }
    }
}

/// A cause that differs from a finding only in the compilers that its signature names, which change with each release.
fn renamed<'p>(finding: &Finding, priors: &'p [Prior]) -> Option<&'p Prior> {
    priors.iter().find(|Prior { finding: old, change, .. }| {
        *change == Change::Persists
            && (old.kind, &old.lasting_name, old.channels) == (finding.kind, &finding.lasting_name, finding.channels)
            && old.lasting_name.is_some()
            && old.culprit.front_end_flags() == finding.culprit.front_end_flags()
            && old.matrix.iter().map(|it| it.shows_it).eq(finding.matrix.iter().map(|it| it.shows_it))
    })
}

impl Entry {
    fn date(&mut self, prior: &Prior) {
        (self.first_seen, self.last_seen) = (day_of(&prior.first_seen), day_of(&prior.last_seen));
    }

    fn continue_from(&mut self, prior: &Prior) {
        self.date(prior);
        self.status = Status::Persisting;
        match prior.change {
            Change::Regresses | Change::StaysFixed => {
                self.status = Status::Regression;
                self.remarks.push("It shows where it did not when it was last tried.".into());
            }
            Change::Recedes => {
                self.remarks.push("Some of the compilers that had it on the last night no longer do.".into())
            }
            _ => {}
        }
    }
}
