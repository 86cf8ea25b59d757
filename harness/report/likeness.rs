//! Findings that triage keeps apart, and that are often one bug.

use super::Report;
use super::entry::{Entry, Status};

impl Report {
    /// Folds each new finding under the first one like it that a person is to look at anyway. If it is only like one
    /// that gets no such look, it stays in view and says so. The findings must be in order of rank.
    pub(super) fn note_likenesses(&mut self) {
        for position in 0..self.findings.len() {
            let entry = &self.findings[position];
            if !entry.needs_attention() {
                continue;
            }
            let is_like = |other: &&Entry| entry.is_like(other);
            let in_view = self.findings[..position].iter().filter(|other| other.needs_attention()).find(is_like);
            let out_of_view = self.findings.iter().filter(|other| !other.needs_attention()).find(is_like);
            let [in_view, out_of_view] = [in_view, out_of_view].map(|other| other.map(|it| it.id.clone()));
            let entry = &mut self.findings[position];
            if in_view.is_some() && entry.status == Status::New {
                entry.like = in_view;
            } else if let Some(id) = out_of_view {
                entry.remarks.push(format!("It may be another form of {id}, which is reported, known or seen before."));
            }
        }
    }
}

impl Entry {
    fn is_like(&self, other: &Entry) -> bool {
        let likeness = self.finding.family.likeness();
        self.hunt == other.hunt && likeness.is_some() && likeness == other.finding.family.likeness()
    }
}
