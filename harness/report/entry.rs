//! One finding as a report lists it, and its rank.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use loanshark::Hunt;
use serde::Serialize;

use crate::judge::Kind;
use crate::triage::{Age, Cell, Finding, Timeline, reproducer_path};

#[derive(Serialize)]
pub struct Entry {
    pub id: String,
    pub kind: Kind,
    pub title: String,
    pub signature: String,
    pub count: u64,
    pub reproducer: PathBuf,
    /// The same as a test for rustc's own suite.
    pub test: PathBuf,
    pub status: Status,
    pub age: Age,
    pub subject: String,
    pub hunt: Option<Hunt>,
    /// Who has it, in a few words.
    pub who: String,
    pub affected: Vec<String>,
    pub clear: Vec<String>,
    pub first_bad: Option<String>,
    pub first_fixed: Option<String>,
    /// The days on which the history first had it, and last had it before tonight.
    pub first_seen: Option<String>,
    pub last_seen: Option<String>,
    pub seconds: Option<f64>,
    pub lines: usize,
    pub reduced: bool,
    pub note: Option<String>,
    pub link: Option<String>,
    pub upstream: Option<&'static str>,
    /// The id of an earlier finding of the report, of which this is probably another form.
    pub like: Option<String>,
    pub search: String,
    pub labels: Vec<&'static str>,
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
    /// It shows where it did not on the last night.
    Regression,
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
        let timeline = if finding.is_undecided { &Timeline::default() } else { &finding.timeline };
        let features = finding.features();
        let needs = |feature: &String| format!("It needs the unstable feature `{feature}`.");
        Entry {
            id: finding.id.clone(),
            kind: finding.kind,
            title: finding.title(),
            signature: finding.shown_signature(),
            count,
            test: reproducer_path(campaign, &finding).with_file_name("test.rs"),
            reproducer: reproducer_path(campaign, &finding),
            status,
            age: timeline.age,
            subject: finding.subject.clone(),
            hunt: finding.hunt,
            who: finding.who(),
            affected: specs(|cell| cell.is_affected),
            clear: specs(|cell| cell.is_clear),
            first_bad: timeline.first_bad.clone(),
            first_fixed: timeline.first_fixed.clone(),
            first_seen: None,
            last_seen: None,
            seconds: finding.seconds,
            lines: finding.program.source.lines().count(),
            reduced: finding.is_reduced(),
            note: None,
            link: None,
            upstream: finding.upstream(),
            like: None,
            search: finding.search_link(),
            labels: finding.labels(),
            remarks: finding.caveats().into_iter().map(String::from).chain(features.iter().map(needs)).collect(),
            features,
            finding,
        }
    }

    /// Whether a person should look at it this morning.
    pub fn needs_attention(&self) -> bool {
        self.status == Status::Regression || (self.status == Status::New && self.upstream.is_none())
    }

    /// Its status for a reader, to whom a bug with a report is not new.
    pub fn standing(&self) -> String {
        match self.status {
            Status::New if self.upstream.is_some() => "reported".into(),
            Status::New if self.like.is_some() => "similar".into(),
            Status::Persisting => "seen before".into(),
            status => status.to_string(),
        }
    }

    /// Regressions come first, and then all goes by worth to a compiler team. Last come what needs an unstable feature,
    /// what rests on our word alone, and what is dealt with.
    pub fn rank(&self) -> impl Ord + use<> {
        let worth = match self.kind {
            Kind::WrongCode | Kind::AcceptsInvalid | Kind::Library => 0,
            Kind::Crash | Kind::Hang if self.finding.is_valid => 1,
            Kind::RejectsValid | Kind::Verdict | Kind::BehaviourChange => 2,
            Kind::Crash | Kind::Hang | Kind::WrongFix => 3,
        };
        let is_gone = self.finding.timeline.age == Age::Fixed || self.finding.timeline.is_on_nightly == Some(false);
        let is_known = self.status == Status::Known;
        (
            (self.status != Status::Regression, is_known),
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
}
