//! The signatures that a campaign has met so far, and which of their cases are worth reducing.

use std::collections::{BTreeMap, BTreeSet};

use dashmap::{DashMap, DashSet};
use loanshark::LibraryCall;

use super::cause::Cause;
use super::family::Family;
use super::finding::{Finding, Mark, id_of};
use super::{needs, signature};
use crate::compiler::Compiler;
use crate::judge::Kind;

/// Of a bucket's cases, the 1st, 4th, 16th and so on are reduced.
const SAMPLE_RATIO: u64 = 4;
/// So are this many that no known cause fits.
const NOVEL_SAMPLES: usize = 6;
/// And this many of the files that a user brings.
const FILE_SAMPLES: usize = 24;
/// A finding keeps so many of its smallest cases for each mistake.
const SMALLEST_KEPT: usize = 128;

#[derive(Default)]
pub struct Buckets {
    buckets: DashMap<(Kind, String), Bucket>,
    /// By a subject, a method and whether it was provoked, the finding that such a call was blamed for.
    culprits: DashMap<(String, String, bool), String>,
    /// By a mistake, the stored findings that have one, each with the ingredients of its smallest trace.
    traces: DashMap<String, Vec<(Vec<String>, String)>>,
    /// By a mistake, the fingerprints of cases that cannot shrink, each with its finding.
    smallest_cases: DashMap<String, BTreeMap<u64, String>>,
    /// The findings that the history or the known-findings file has. No more of their cases are reduced.
    known: DashSet<String>,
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
    pub fn for_files() -> Buckets {
        Buckets { samples_all: true, ..Buckets::default() }
    }

    pub fn count(&self) -> usize {
        let mut ids = BTreeSet::new();
        for bucket in &self.buckets {
            ids.extend(bucket.causes.iter().map(|(id, _)| id.clone()));
            ids.extend(bucket.causes.is_empty().then(|| bucket.id.clone()));
        }
        ids.len()
    }

    /// The id of a finding of this family.
    pub fn find(&self, kind: Kind, family: &Family) -> Option<String> {
        self.buckets.get(&(kind, family.to_string())).map(|bucket| bucket.id.clone())
    }

    pub fn find_culprit(&self, subject: &str, call: &LibraryCall) -> Option<String> {
        self.culprits.get(&(subject.into(), call.method.clone(), call.is_provoked)).map(|id| id.clone())
    }

    pub fn learn_culprit(&self, subject: &str, call: LibraryCall, id: &str) {
        self.culprits.insert((subject.into(), call.method, call.is_provoked), id.into());
    }

    /// The id of a finding with this mistake, all of whose ingredients a trace has.
    pub fn find_trace(&self, mistake: &str, ingredients: &[String]) -> Option<String> {
        let traces = self.traces.get(mistake)?;
        let (_, id) = traces.iter().find(|(needed, _)| needed.iter().all(|it| ingredients.contains(it)))?;
        Some(id.clone())
    }

    pub fn smallest_cases(&self, mistake: &str) -> BTreeMap<u64, String> {
        self.smallest_cases.get(mistake).map(|cases| cases.clone()).unwrap_or_default()
    }

    pub fn learn_smallest(&self, mistake: &str, fingerprint: u64, id: &str) {
        self.smallest_cases.entry(mistake.into()).or_default().insert(fingerprint, id.into());
    }

    /// Gives a finding the smallest cases that have come to it, so that a later night need not find them again.
    /// Returns whether any was new to it.
    pub fn add_smallest_cases(&self, finding: &mut Finding) -> bool {
        let (ids, mut has_more) = (Vec::from_iter(finding.counted_under().cloned()), false);
        for cases in &self.smallest_cases {
            for (fingerprint, _) in cases.iter().filter(|(_, id)| ids.contains(id)) {
                let own = finding.smallest_cases.entry(cases.key().clone()).or_default();
                has_more |= own.len() < SMALLEST_KEPT && own.insert(*fingerprint);
            }
        }
        has_more
    }

    pub fn is_known(&self, id: &str) -> bool {
        self.known.contains(id)
    }

    /// Takes note of a stored finding, and of whether the user knew of it before this campaign.
    pub fn learn(&self, finding: &Finding, is_known: bool) {
        let id = finding.samples.first().unwrap_or(&finding.id).clone();
        if is_known {
            for id in finding.counted_under() {
                self.known.insert(id.clone());
            }
        }
        for family in finding.other_families.iter().cloned().chain([finding.family.to_string()]) {
            let mut bucket = self.buckets.entry((finding.kind, family)).or_default();
            bucket.causes.retain(|(known, _)| !finding.samples.contains(known));
            bucket.causes.extend(finding.cause.clone().map(|cause| (id.clone(), cause)));
            if bucket.id.is_empty() {
                (bucket.id, bucket.cure, bucket.cases, bucket.samples) = (id.clone(), finding.cure.clone(), 1, 1);
            }
        }
        for (mistake, fingerprints) in &finding.smallest_cases {
            fingerprints.iter().for_each(|fingerprint| self.learn_smallest(mistake, *fingerprint, &id));
        }
        match (&finding.mark, &finding.family) {
            (Some(Mark::Trace { mistake, ingredients }), _) => {
                self.traces.entry(mistake.clone()).or_default().push((ingredients.clone(), id));
            }
            (Some(Mark::Call { is_provoked }), Family::Library { method }) => {
                self.culprits.insert((finding.subject.clone(), method.clone(), *is_provoked), id);
            }
            _ => {}
        }
    }

    /// Lets the next case of a withdrawn finding's family start afresh.
    pub fn forget(&self, finding: &Finding) {
        self.buckets.remove_if(&(finding.kind, finding.family.to_string()), |_, bucket| bucket.id == finding.id);
        self.culprits.retain(|_, id| *id != finding.id);
        self.smallest_cases.iter_mut().for_each(|mut cases| cases.retain(|_, id| *id != finding.id));
    }

    /// Returns the id to count a case under, unless it is to be reduced. A sample gets an id of its own until then.
    pub fn admit(&self, finding: &mut Finding, pattern: String) -> Option<String> {
        let uses = if finding.needs_sampling() { Some(needs::uses(&finding.program.source)) } else { None };
        let mut bucket = self.buckets.entry((finding.kind, finding.signature.clone())).or_default();
        bucket.cases += 1;
        let is_new_pattern = bucket.patterns.insert(pattern);
        if !bucket.id.is_empty() {
            let Some(uses) = &uses else { return Some(bucket.id.clone()) };
            if let Some(id) = self.known_cause_in(&bucket, uses, &finding.culprit) {
                return Some(id);
            }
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

    /// A known cause that a program with these uses could have, unless the culprit is known to be free of it.
    fn known_cause_in(&self, bucket: &Bucket, uses: &BTreeSet<String>, culprit: &Compiler) -> Option<String> {
        let who = signature::who(&culprit.front_end());
        let fits = |cause: &Cause| cause.fits(uses) && cause.releases.get(&who) != Some(&false);
        bucket.causes.iter().find(|(id, cause)| self.is_known(id) && fits(cause)).map(|(id, _)| id.clone())
    }

    /// The flags that cure a known cause which a program could have, each with that cause's id.
    pub fn known_cures(&self, source: &str, culprit: &Compiler) -> Vec<(String, String)> {
        let uses = needs::uses(source);
        let cure = |bucket: &Bucket| Some((bucket.cure.clone()?, self.known_cause_in(bucket, &uses, culprit)?));
        self.buckets.iter().filter_map(|bucket| cure(&bucket)).collect()
    }

    /// The flags that have cured wrong code so far.
    pub fn cures(&self) -> Vec<String> {
        self.buckets.iter().filter_map(|bucket| bucket.cure.clone()).collect()
    }
}
