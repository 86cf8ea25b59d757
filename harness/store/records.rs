//! What the rows of a campaign hold, but for its findings.

use std::collections::{BTreeMap, BTreeSet};

use loanshark::Hunt;
use serde::{Deserialize, Serialize};

use super::{Inheritance, day_of};
use crate::compiler::Compiler;
use crate::settings::Settings;
use crate::triage::{Discovery, Unconfirmed, Verdict};

/// How the ids of suspects start: of one that did not repeat, and of one whose triage has not ended.
const UNCONFIRMED: &str = "suspect-";
const PENDING: &str = "pending-";
const LINES_KEPT: usize = 60;

/// One `run`, `check` or `replay`. A merged campaign has several.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunRecord {
    pub id: String,
    pub command: String,
    pub version: String,
    pub settings: Settings,
    pub compilers: Vec<Compiler>,
    /// `None` in a record from before this was kept.
    #[serde(default)]
    pub usage: Option<Usage>,
    /// What was seen of the toolchains' conduct.
    #[serde(default)]
    pub warnings: BTreeSet<String>,
    /// The cases whose batches were under way when it last ended.
    #[serde(default)]
    pub abandoned: u64,
    /// `None` without a history, and until the history's causes have been replayed.
    #[serde(default)]
    pub inheritance: Option<Inheritance>,
}

/// What a run has cost, in processor seconds and in the harness's own memory.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Usage {
    pub harness_seconds: f64,
    pub children_seconds: f64,
    /// The part of both that went to triage, and the part of that which went to known causes.
    #[serde(default)]
    pub triage_seconds: f64,
    #[serde(default)]
    pub known_cause_seconds: f64,
    pub peak_memory_bytes: u64,
}

/// The result of judging a run of slices, which is stored whole or not at all.
#[derive(Default, Serialize, Deserialize)]
pub struct Unit {
    /// The id of its run, which is stored beside the record.
    #[serde(default, skip_serializing)]
    pub run: String,
    pub subject: String,
    #[serde(default)]
    pub hunt: Option<Hunt>,
    pub first: u64,
    pub slices: u64,
    pub cases: u64,
    /// When it was finished, on the campaign's clock.
    pub seconds: f64,
    #[serde(default)]
    pub cpu_seconds: f64,
    /// Whether some cases of its slices were left out.
    #[serde(default)]
    pub is_partial: bool,
    /// If so, how many of its first slices are known to be whole.
    #[serde(default)]
    pub partial_after: u64,
    /// Whether no more cases were wanted in the middle of its last slice, whose rest a later unit may have.
    #[serde(default)]
    pub ends_inside_slice: bool,
    /// A length, and the number of a slice after which no trace of that length comes.
    #[serde(default)]
    pub exhausts: Option<(u32, u64)>,
    /// Slices with one number hold the same traces only if this is equal too. It changes with a hunt's rules.
    #[serde(default)]
    pub numbering: u32,
    pub model_gaps: u64,
    pub counts: BTreeMap<String, u64>,
    /// For each rule, the cases in which it had a part.
    #[serde(default)]
    pub rules: BTreeMap<String, RuleCounts>,
    /// How many cases fell in each finding.
    pub hits: BTreeMap<String, u64>,
    /// What became of each file that a user brought.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub inputs: Vec<crate::inputs::Checked>,
    /// These are stored among the gaps.
    #[serde(skip)]
    pub unconfirmed: Vec<Unconfirmed>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct RuleCounts {
    pub cases: u64,
    pub model_gaps: u64,
}

/// A model gap, or a suspect that is no finding.
#[derive(Clone, Serialize, Deserialize)]
pub struct Gap {
    pub id: String,
    pub subject: String,
    pub source: String,
    pub errors: String,
}

impl Usage {
    pub fn of_this_process() -> Usage {
        let [harness_seconds, children_seconds] = crate::process::cpu_seconds();
        let spent = crate::triage::ledger::spent();
        Usage {
            harness_seconds,
            children_seconds,
            triage_seconds: spent.triage,
            known_cause_seconds: spent.known_causes,
            peak_memory_bytes: crate::process::peak_memory(),
        }
    }

    pub fn and(self, other: Usage) -> Usage {
        Usage {
            harness_seconds: self.harness_seconds + other.harness_seconds,
            children_seconds: self.children_seconds + other.children_seconds,
            triage_seconds: self.triage_seconds + other.triage_seconds,
            known_cause_seconds: self.known_cause_seconds + other.known_cause_seconds,
            peak_memory_bytes: self.peak_memory_bytes.max(other.peak_memory_bytes),
        }
    }
}

impl RunRecord {
    /// The record as this process found it, with what this process has used and seen since.
    pub fn up_to_date(&self) -> RunRecord {
        let mut record = self.clone();
        record.usage = Some(self.usage.unwrap_or_default().and(Usage::of_this_process()));
        record.warnings.extend(crate::judge::conduct::warnings());
        record
    }

    /// A warning, if its nightly was old when it began.
    pub fn staleness(&self) -> Option<String> {
        let began = humantime::parse_rfc3339(&format!("{}T00:00:00Z", day_of(&self.id)?)).ok()?;
        self.compilers.iter().find_map(|compiler| compiler.staleness(began))
    }
}

impl Gap {
    pub fn new(id: String, subject: &str, source: String, errors: &str) -> Gap {
        Gap { id, subject: subject.into(), source, errors: crate::text::excerpt(errors, LINES_KEPT) }
    }

    pub fn unconfirmed(subject: &str, suspect: &Unconfirmed) -> Gap {
        Gap::of_suspect(UNCONFIRMED, subject, suspect)
    }

    pub fn pending(subject: &str, suspect: &Unconfirmed) -> Gap {
        Gap::of_suspect(PENDING, subject, suspect)
    }

    fn of_suspect(prefix: &str, subject: &str, Unconfirmed { source, seen }: &Unconfirmed) -> Gap {
        let id = format!("{prefix}{:08x}", xxhash_rust::xxh3::xxh3_64(source.as_bytes()) as u32);
        Gap::new(id, subject, source.clone(), seen)
    }

    pub(super) fn prefix(&self) -> &'static str {
        prefix_of(&self.id)
    }

    pub fn is_suspect(&self) -> bool {
        !self.prefix().is_empty()
    }

    pub fn is_pending_id(id: &str) -> bool {
        prefix_of(id) == PENDING
    }
}

/// How an id starts if it is a suspect's, and nothing if it is a model gap's.
fn prefix_of(id: &str) -> &'static str {
    let is_hash = |text: &str| text.chars().all(|it| it.is_ascii_hexdigit());
    [UNCONFIRMED, PENDING].into_iter().find(|prefix| id.strip_prefix(prefix).is_some_and(is_hash)).unwrap_or_default()
}

impl Unit {
    /// What sets one lane's units apart from another's. The default hunt goes by its subject alone.
    pub fn key_of(subject: &str, hunt: Option<Hunt>) -> String {
        match hunt {
            Some(hunt) if hunt != Hunt::default() => format!("{subject} {hunt}"),
            _ => subject.into(),
        }
    }

    pub fn key(&self) -> String {
        Unit::key_of(&self.subject, self.hunt)
    }

    /// How many slices it leaves nothing of for a later unit.
    pub fn finished_slices(&self) -> u64 {
        self.slices - u64::from(self.ends_inside_slice && self.slices > 0)
    }

    /// `None` for files and replays.
    pub fn hunt(&self) -> Option<Hunt> {
        if self.slices > 0 { Some(self.hunt.unwrap_or_default()) } else { self.hunt }
    }

    /// Counts a verdict, and hands back a new finding.
    pub fn record(&mut self, verdict: Verdict) -> Option<Discovery> {
        let (id, discovery) = match verdict {
            Verdict::Repeat(id) => (id, None),
            Verdict::New(discovery) => (discovery.finding.id.clone(), Some(*discovery)),
            Verdict::Dismissed(why) => {
                *self.counts.entry(why.into()).or_default() += 1;
                return None;
            }
            Verdict::Unconfirmed(suspect) => {
                *self.counts.entry("unconfirmed".into()).or_default() += 1;
                self.unconfirmed.push(suspect);
                return None;
            }
        };
        *self.hits.entry(id).or_default() += 1;
        discovery
    }
}
