//! The causes that a campaign knows so far.

use std::collections::BTreeMap;

use dashmap::DashMap;

use super::finding::{Finding, id_of};
use super::signature;
use crate::judge::Kind;

/// For each cause, its finding's id and the flag that cures it.
#[derive(Default)]
pub struct Buckets(DashMap<String, (String, Option<String>)>);

/// Equal for the findings of one defect, as far as their signatures tell.
fn cause_of(kind: Kind, signature: &str) -> String {
    id_of(kind, &if kind == Kind::Crash { signature::site(signature) } else { signature.into() })
}

impl Finding {
    pub fn has_cause_of(&self, other: &Finding) -> bool {
        cause_of(self.kind, &self.signature) == cause_of(other.kind, &other.signature)
    }

    /// Of two findings with one cause, the lesser has the better reproducer.
    pub fn rank(&self) -> impl Ord + use<> {
        (!self.is_refined, self.program.source.len(), self.program.source.clone())
    }
}

/// Shards can meet one crash under several ids. Each group starts with its best reproducer.
pub fn by_cause(mut findings: Vec<Finding>) -> Vec<Vec<Finding>> {
    findings.sort_by_cached_key(Finding::rank);
    let mut groups: BTreeMap<String, Vec<Finding>> = BTreeMap::new();
    for finding in findings {
        groups.entry(cause_of(finding.kind, &finding.signature)).or_default().push(finding);
    }
    groups.into_values().collect()
}

impl Buckets {
    pub fn of(findings: &[Finding]) -> Buckets {
        let buckets = Buckets::default();
        findings.iter().for_each(|finding| drop(buckets.insert(finding)));
        buckets
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    /// The id of the finding that has this cause.
    pub fn find(&self, kind: Kind, signature: &str) -> Option<String> {
        self.0.get(&cause_of(kind, signature)).map(|it| it.0.clone())
    }

    /// Adds a finding, or returns the id of the one that has its cause already.
    pub fn insert(&self, finding: &Finding) -> Option<String> {
        match self.0.entry(cause_of(finding.kind, &finding.signature)) {
            dashmap::Entry::Occupied(known) => Some(known.get().0.clone()),
            dashmap::Entry::Vacant(free) => {
                free.insert((finding.id.clone(), finding.cure.clone()));
                None
            }
        }
    }

    /// Each id that has a cure, with that flag.
    pub fn cures(&self) -> Vec<(String, String)> {
        self.0.iter().filter_map(|it| Some((it.0.clone(), it.1.clone()?))).collect()
    }
}
