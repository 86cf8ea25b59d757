//! The signatures that a campaign has met so far, and which of their cases are worth reducing.

use std::collections::BTreeSet;

use dashmap::DashMap;
use loanshark::LibraryCall;

use super::cause::Cause;
use super::family::Family;
use super::finding::{Finding, id_of};
use super::needs;
use crate::judge::Kind;

/// Of a bucket's cases, the 1st, 4th, 16th and so on are reduced.
const SAMPLE_RATIO: u64 = 4;
/// So are this many that no known cause fits.
const NOVEL_SAMPLES: usize = 6;
/// And this many of the files that a user brings.
const FILE_SAMPLES: usize = 24;

#[derive(Default)]
pub struct Buckets {
    buckets: DashMap<(Kind, String), Bucket>,
    /// By a subject and a call, the finding that the call was blamed for.
    culprits: DashMap<(String, LibraryCall), String>,
    samples_all: bool,
}

#[derive(Default)]
struct Bucket {
    /// The id that repeats are counted under, unless a cause fits them.
    id: String,
    cure: Option<String>,
    cases: u64,
    samples: usize,
    /// Which compilers have failed together.
    patterns: BTreeSet<String>,
    causes: Vec<(String, Cause)>,
}

impl Buckets {
    pub fn of(findings: &[Finding]) -> Buckets {
        let buckets = Buckets::default();
        findings.iter().for_each(|finding| buckets.learn(finding));
        buckets
    }

    pub fn for_files() -> Buckets {
        Buckets { samples_all: true, ..Buckets::default() }
    }

    pub fn count(&self) -> usize {
        self.buckets.iter().map(|bucket| bucket.causes.len().max(1)).sum()
    }

    /// The id of a finding of this family.
    pub fn find(&self, kind: Kind, family: &Family) -> Option<String> {
        self.buckets.get(&(kind, family.to_string())).map(|bucket| bucket.id.clone())
    }

    pub fn find_culprit(&self, subject: &str, call: &LibraryCall) -> Option<String> {
        self.culprits.get(&(subject.into(), call.clone())).map(|id| id.clone())
    }

    pub fn learn_culprit(&self, subject: &str, call: LibraryCall, id: &str) {
        self.culprits.insert((subject.into(), call), id.into());
    }

    /// Takes note of a stored finding.
    pub fn learn(&self, finding: &Finding) {
        let mut bucket = self.buckets.entry((finding.kind, finding.family.to_string())).or_default();
        let id = finding.samples.first().unwrap_or(&finding.id).clone();
        bucket.causes.retain(|(known, _)| !finding.samples.contains(known));
        bucket.causes.extend(finding.cause.clone().map(|cause| (id.clone(), cause)));
        if bucket.id.is_empty() {
            (bucket.id, bucket.cure, bucket.cases, bucket.samples) = (id, finding.cure.clone(), 1, 1);
        }
    }

    /// Lets the next case of a withdrawn finding's family start afresh.
    pub fn forget(&self, finding: &Finding) {
        self.buckets.remove_if(&(finding.kind, finding.family.to_string()), |_, bucket| bucket.id == finding.id);
        self.culprits.retain(|_, id| *id != finding.id);
    }

    /// Returns the id to count a case under, unless it is to be reduced. A sample gets an id of its own until then.
    pub fn admit(&self, finding: &mut Finding, pattern: String) -> Option<String> {
        let uses = if finding.needs_sampling() { Some(needs::uses(&finding.program.source)) } else { None };
        let mut bucket = self.buckets.entry((finding.kind, finding.signature.clone())).or_default();
        bucket.cases += 1;
        let is_new_pattern = bucket.patterns.insert(pattern);
        if !bucket.id.is_empty() {
            let Some(uses) = &uses else { return Some(bucket.id.clone()) };
            let fitting = bucket.causes.iter().find(|(_, cause)| cause.fits(uses)).map(|(id, _)| id.clone());
            let is_novel = is_new_pattern || (fitting.is_none() && bucket.causes.iter().any(|(_, it)| it.is_minimal));
            let is_due = SAMPLE_RATIO.pow(bucket.cases.ilog(SAMPLE_RATIO)) == bucket.cases;
            let is_wanted =
                (is_novel && bucket.samples < NOVEL_SAMPLES) || (self.samples_all && bucket.samples < FILE_SAMPLES);
            if !is_due && !is_wanted {
                return Some(fitting.unwrap_or(bucket.id.clone()));
            }
        }
        if uses.is_some() {
            finding.id =
                id_of(finding.kind, &format!("{}{}{}", finding.signature, finding.subject, finding.program.source));
            finding.samples.insert(finding.id.clone());
        }
        bucket.samples += 1;
        if bucket.id.is_empty() {
            (bucket.id, bucket.cure) = (finding.id.clone(), finding.cure.clone());
        }
        None
    }

    /// The flags that have cured wrong code so far.
    pub fn cures(&self) -> Vec<String> {
        self.buckets.iter().filter_map(|bucket| bucket.cure.clone()).collect()
    }
}
