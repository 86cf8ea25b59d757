//! The hunts over the nights of a history: how deep each has got, and when it last gave a new cause.

use loanshark::Hunt;
use serde::Serialize;

use super::Report;
use super::entry::{Entry, Status};
use crate::store::{Inheritance, Night, NightOfHunt, RunRecord, day_of};

/// One hunt's row in the table of nights.
#[derive(Serialize)]
pub struct Row {
    pub hunt: Hunt,
    pub cases: u64,
    pub depth: Option<u32>,
    pub last_new_cause: String,
    /// One for each night, the oldest first. `None` where the hunt did not run.
    pub nights: Vec<Option<NightOfHunt>>,
}

impl Report {
    /// Adds the earlier nights and this one.
    pub(super) fn add_nights(&mut self, run: &RunRecord, inheritance: &Inheritance) {
        let mut releases: Vec<String> = run.compilers.iter().map(|it| it.release().to_string()).collect();
        releases.sort();
        releases.dedup();
        let mut tonight = Night { id: run.id.clone(), releases, hunts: Default::default() };
        for (hunt, totals) in &mut self.hunts {
            let is_new = |entry: &&Entry| {
                entry.hunt == Some(*hunt) && entry.first_seen.is_none() && entry.status != Status::Known
            };
            let new_causes = self.findings.iter().filter(is_new).count();
            let last = if new_causes > 0 { Some(&run.id) } else { inheritance.last_new_cause.get(hunt) };
            totals.last_new_cause = last.and_then(|night| day_of(night));
            tonight.hunts.insert(*hunt, NightOfHunt { cases: totals.cases, depth: totals.depth, new_causes });
        }
        for entry in &mut self.findings {
            entry.first_seen = entry.first_seen.take().or(day_of(&run.id));
        }
        self.nights = inheritance.nights.iter().cloned().chain([tonight]).collect();
    }

    /// This campaign as a night of its history.
    pub fn night(&self) -> Option<&Night> {
        self.nights.last()
    }

    /// Empty without a history.
    pub(super) fn hunts_over_the_nights(&self) -> Vec<Row> {
        let Some(tonight) = self.night() else { return Vec::new() };
        let row = |(hunt, own): (&Hunt, &NightOfHunt)| Row {
            hunt: *hunt,
            cases: own.cases,
            depth: own.depth,
            last_new_cause: match &self.hunts[hunt].last_new_cause {
                _ if own.new_causes > 0 => "tonight".into(),
                day => day.clone().unwrap_or("never".into()),
            },
            nights: self.nights.iter().map(|night| night.hunts.get(hunt).copied()).collect(),
        };
        tonight.hunts.iter().map(row).collect()
    }
}

impl Row {
    /// Each night's depth, with a star where it gave a new cause.
    pub fn strip(&self) -> String {
        let night = |night: &Option<NightOfHunt>| match night {
            Some(it) => depth_in_words(it.depth) + if it.new_causes > 0 { "*" } else { " " },
            None => "  ".into(),
        };
        self.nights.iter().map(night).collect::<Vec<_>>().join(" ").trim_end().into()
    }
}

pub fn depth_in_words(depth: Option<u32>) -> String {
    depth.map_or("–".into(), |length| length.to_string())
}
