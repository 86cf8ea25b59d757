//! One finding as a report lists it, and its rank.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use loanshark::Hunt;
use serde::Serialize;

use crate::judge::Kind;
use crate::triage::{Age, Cell, Finding, History, reproducer_path};

#[derive(Serialize)]
pub struct Entry {
    pub id: String,
    pub kind: Kind,
    pub signature: String,
    pub count: u64,
    pub reproducer: PathBuf,
    pub status: Status,
    pub age: Age,
    pub subject: String,
    pub hunt: Option<Hunt>,
    pub affected: Vec<String>,
    pub clear: Vec<String>,
    pub first_bad: Option<String>,
    pub first_fixed: Option<String>,
    pub seconds: Option<f64>,
    pub lines: usize,
    pub reduced: bool,
    pub note: Option<String>,
    pub link: Option<String>,
    pub upstream: Option<&'static str>,
    pub search: String,
    /// The unstable features that it needs.
    pub features: BTreeSet<String>,
    /// What else a reader should know, each as a sentence.
    pub remarks: Vec<String>,
    #[serde(skip)]
    pub finding: Finding,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Status {
    New,
    Persisting,
    Known,
    NotSeen,
    Fixed,
}

impl std::fmt::Display for Status {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if *self == Status::NotSeen { out.write_str("not seen") } else { self.serialize(out) }
    }
}

impl Entry {
    pub fn new(campaign: &Path, finding: Finding, count: u64, status: Status) -> Entry {
        let specs = |test: fn(&Cell) -> bool| {
            let cells = finding.matrix.iter().filter(|cell| test(cell));
            cells.map(|cell| cell.spec.clone().unwrap_or(cell.compiler.clone())).collect()
        };
        // Where nobody is known to be at fault, no release is bad and none has a fix.
        let history = if finding.is_undecided { &History::default() } else { &finding.history };
        let features = finding.features();
        let needs = |feature: &String| format!("It needs the unstable feature `{feature}`.");
        Entry {
            id: finding.id.clone(),
            kind: finding.kind,
            signature: finding.shown_signature(),
            count,
            reproducer: reproducer_path(campaign, &finding),
            status,
            age: history.age,
            subject: finding.subject.clone(),
            hunt: finding.hunt,
            affected: specs(|cell| cell.is_affected),
            clear: specs(|cell| cell.is_clear),
            first_bad: history.first_bad.clone(),
            first_fixed: history.first_fixed.clone(),
            seconds: finding.seconds,
            lines: finding.program.source.lines().count(),
            reduced: finding.is_reduced(),
            note: None,
            link: None,
            upstream: crate::upstream::link(&finding),
            search: finding.search_link(),
            remarks: finding.caveats().into_iter().map(String::from).chain(features.iter().map(needs)).collect(),
            features,
            finding,
        }
    }

    /// By worth to a compiler team, the most first. Last come what needs an unstable feature, what
    /// rests on our word alone, and what is dealt with.
    pub fn rank(&self) -> impl Ord + use<> {
        let worth = match self.kind {
            Kind::WrongCode | Kind::AcceptsInvalid | Kind::Library => 0,
            Kind::Crash | Kind::Hang if self.finding.is_valid => 1,
            Kind::RejectsValid | Kind::Verdict | Kind::BehaviourChange => 2,
            Kind::Crash | Kind::Hang | Kind::WrongFix => 3,
        };
        let is_gone = self.finding.history.age == Age::Fixed || self.finding.history.is_on_nightly == Some(false);
        let is_known = self.status == Status::Known;
        (
            is_known,
            self.finding.rests_on_prediction(),
            !self.features.is_empty(),
            worth,
            self.finding.fix().map(|fix| fix.rank()),
            is_gone,
            self.status,
            self.upstream.is_some(),
            self.age,
            self.kind,
            Reverse(self.count),
        )
    }

    /// Whether every release has it, under some flags or other.
    pub fn is_shared(&self) -> bool {
        let cells = &self.finding.matrix;
        let release_has_it = |cell: &Cell| {
            let mut same_release = cells.iter().filter(|other| other.release == cell.release);
            if self.finding.is_undecided {
                // Nobody is blamed, so a release has it if it shows both behaviours.
                same_release.any(|other| other.shows_it != cell.shows_it)
            } else {
                same_release.any(|other| other.is_affected)
            }
        };
        !cells.is_empty() && cells.iter().all(release_has_it)
    }

    /// Who is affected, by release and flags.
    pub fn blame(&self) -> String {
        let labels = |test: fn(&Cell) -> bool| {
            let cells = self.finding.matrix.iter().filter(|cell| test(cell));
            cells.map(|cell| cell.compiler.as_str()).collect::<Vec<_>>().join("; ")
        };
        match (labels(|cell| cell.is_affected), labels(|cell| cell.is_clear)) {
            _ if self.finding.is_undecided => "Who is at fault is not known.".into(),
            (affected, _) if affected.is_empty() => format!("Affected: {}.", self.finding.culprit.label()),
            (affected, clear) if clear.is_empty() => format!("Affected: {affected}."),
            (affected, clear) => format!("Affected: {affected}. Clear: {clear}."),
        }
    }
}
