//! When two findings are one. In doubt they are two, since a duplicate costs less than a lost bug.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::family::Family;
use super::finding::{Finding, Oracle, id_of};
use super::needs::{self, telling};
use crate::judge::{Expected, Kind};

/// An entry of a known-findings file with more needs than this is recognised only after a reduction.
const MOST_NEEDS_GUESSED: usize = 3;

/// What is known of a defect once a program for it has been reduced.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cause {
    /// The signature that it had before that: a pass, a phase or an error.
    pub family: String,
    /// Every MIR pass without which it goes away, but for those that only prepare the ground.
    pub passes: BTreeSet<String>,
    pub needs: BTreeSet<String>,
    /// For each release and front end that could tell, whether it is affected.
    pub releases: BTreeMap<String, bool>,
    /// Whether the reduction ran to its end. If not, `needs` holds more than is needed.
    pub is_minimal: bool,
}

impl Cause {
    pub fn signature(&self) -> String {
        self.with_needs(&self.family)
    }

    /// For a cause that only its releases tell from another.
    pub fn signature_with_releases(&self) -> String {
        let affected = self.releases.iter().filter(|(_, has_it)| **has_it);
        let names: Vec<&str> = affected.map(|(name, _)| name.as_str()).collect();
        format!("{}, in {}", self.signature(), names.join(", "))
    }

    pub fn with_needs(&self, family: &str) -> String {
        let needs = Vec::from_iter(telling(&self.needs));
        if needs.is_empty() { family.into() } else { format!("{family}, with {}", needs.join(", ")) }
    }

    /// Whether a program with these uses could have this cause.
    pub fn fits(&self, uses: &BTreeSet<String>) -> bool {
        telling(&self.needs).into_iter().all(|need| uses.contains(need))
    }

    /// That one's needs are a part of the other's is not enough: the other may need all of them.
    fn needs_alike(&self, other: &Cause) -> bool {
        if telling(&self.needs) == telling(&other.needs) {
            return true;
        }
        // Of two programs that still have much to spare, only a rough likeness can be asked.
        let shared = self.needs.intersection(&other.needs).count();
        !self.is_minimal && !other.is_minimal && 10 * shared >= 7 * self.needs.union(&other.needs).count()
    }

    fn is_like(&self, other: &Cause) -> bool {
        (self.family == other.family || !self.passes.is_disjoint(&other.passes)) && self.needs_alike(other)
    }

    fn affects_alike(&self, other: &Cause) -> bool {
        self.releases.iter().all(|(name, own)| other.releases.get(name).is_none_or(|theirs| own == theirs))
    }
}

impl Finding {
    /// Whether its first signature may cover several defects, which only reduced programs can tell apart.
    pub fn needs_sampling(&self) -> bool {
        let has_second_opinion = self.reference.is_some()
            || self.cause.is_some()
            || !matches!(self.kind, Kind::AcceptsInvalid | Kind::Verdict);
        !matches!(self.kind, Kind::Crash | Kind::Library)
            && !self.is_named_by_trace
            && !matches!(self.family, Family::Flags(_))
            && matches!(self.oracle, Oracle::Compilers | Oracle::Damage)
            && has_second_opinion
            && !matches!(self.program.expected, Expected::Reject(Some(_)))
    }

    /// Gives it a cause, and the names that follow from that.
    pub(super) fn name_after(&mut self, cause: Cause) {
        self.signature = cause.signature();
        self.lasting_name = self.family.without_compilers().map(|family| cause.with_needs(&family));
        self.cause = Some(cause);
    }

    /// For a finding that has not been reduced, itself under each name that a reduction is likely to give it.
    pub fn as_it_may_be_named(&self) -> impl Iterator<Item = Finding> {
        let mut subsets = vec![BTreeSet::new()];
        for need in if self.needs_sampling() { needs::uses(&self.program.source) } else { BTreeSet::new() } {
            let with_room = subsets.iter().filter(|subset| subset.len() < MOST_NEEDS_GUESSED);
            let larger: Vec<BTreeSet<String>> = with_room.map(|subset| subset | &[need.clone()].into()).collect();
            subsets.extend(larger);
        }
        subsets.into_iter().map(|needs| {
            let mut finding = Finding { lasting_name: self.family.without_compilers(), ..self.clone() };
            if self.needs_sampling() {
                let (passes, releases) = Default::default();
                finding.name_after(Cause {
                    family: self.family.to_string(),
                    passes,
                    needs,
                    releases,
                    is_minimal: true,
                });
            }
            finding
        })
    }

    /// Its signature, and those that it had earlier or would have had in an earlier release.
    pub fn signatures(&self) -> impl Iterator<Item = &str> {
        let family = self.cause.as_ref().map(|cause| &cause.family);
        [&self.signature].into_iter().chain(family).chain(&self.lasting_name).chain(&self.aliases).map(String::as_str)
    }

    pub fn answers_to(&self, id: &str) -> bool {
        self.id == id || self.signatures().any(|signature| id_of(self.kind, signature) == id)
    }

    /// For findings that the same compilers judged.
    pub fn has_cause_of(&self, other: &Finding) -> bool {
        match (&self.cause, &other.cause) {
            (Some(own), Some(theirs)) => self.kind == other.kind && own.is_like(theirs) && own.affects_alike(theirs),
            _ if self.kind != other.kind => false,
            _ if self.has_trace_of(other) => true,
            _ => self.signature == other.signature,
        }
    }

    /// Whether both have one smallest trace, and the current compilers treat them alike. Then they differ only in how
    /// far back their two programs show it.
    fn has_trace_of(&self, other: &Finding) -> bool {
        self.is_named_by_trace
            && self.lasting_name.is_some()
            && self.lasting_name == other.lasting_name
            && self.timeline.last_bad == other.timeline.last_bad
            && self.culprit.front_end_flags() == other.culprit.front_end_flags()
            && self.shows_on_newest_stable().zip(other.shows_on_newest_stable()).is_none_or(|(own, its)| own == its)
    }

    /// `None` if no stable release could tell.
    fn shows_on_newest_stable(&self) -> Option<bool> {
        let stable = self.matrix.iter().filter(|cell| !cell.release.contains('-'));
        let version = |release: &str| release.split('.').map(|part| part.parse::<u32>().ok()).collect::<Vec<_>>();
        stable.filter_map(|cell| Some((version(&cell.release), cell.shows_it?))).max().map(|(_, shows_it)| shows_it)
    }

    /// For a finding of an earlier campaign, whose compilers and release of loanshark may have been others.
    pub fn continues(&self, earlier: &Finding) -> bool {
        match (&self.cause, &earlier.cause) {
            _ if self.lasting_name.is_some() && self.id == earlier.id => true,
            (Some(own), Some(theirs)) => self.kind == earlier.kind && own.is_like(theirs),
            _ => self.kind == earlier.kind && self.signatures().any(|signature| signature == earlier.signature),
        }
    }

    /// Of two findings with one cause, the lesser has the better reproducer.
    pub fn rank(&self) -> impl Ord + use<> {
        (!self.is_refined, self.unfinished.is_some(), self.program.source.len(), self.program.source.clone())
    }

    /// The ids under which its cases have been counted.
    pub fn counted_under(&self) -> impl Iterator<Item = &String> {
        self.samples.iter().chain(self.samples.is_empty().then_some(&self.id))
    }

    /// The one with the better reproducer, which then stands for the cases and the names of both.
    pub fn united_with(self, other: Finding) -> Finding {
        let (mut kept, gone) = if other.rank() < self.rank() { (other, self) } else { (self, other) };
        kept.aliases.extend(gone.signatures().map(String::from));
        kept.other_families.extend(gone.other_families.iter().cloned());
        if gone.family != kept.family {
            kept.other_families.insert(gone.family.to_string());
        }
        kept.channels = gone.channels.updated_by(kept.channels);
        if kept.id != gone.id || !gone.samples.is_empty() {
            kept.samples = kept.counted_under().chain(gone.counted_under()).cloned().collect();
        }
        kept.seconds = kept.seconds.into_iter().chain(gone.seconds).reduce(f64::min);
        kept.hunt = kept.hunt.or(gone.hunt);
        kept
    }
}

/// Each group has one cause, and starts with its best reproducer.
pub fn by_cause(mut findings: Vec<Finding>) -> Vec<Vec<Finding>> {
    findings.sort_by_cached_key(Finding::rank);
    let mut groups: Vec<Vec<Finding>> = Vec::new();
    for finding in findings {
        match groups.iter_mut().find(|group| group[0].has_cause_of(&finding)) {
            Some(group) => group.push(finding),
            None => groups.push(vec![finding]),
        }
    }
    groups
}

/// For each finding, the position of the earlier one that it continues. No earlier one is given to two.
pub fn pair_up(findings: &[&Finding], earlier: &[&Finding]) -> Vec<Option<usize>> {
    let tests: [fn(&Finding, &Finding) -> bool; 3] =
        [|own, old| own.id == old.id, |own, old| own.samples.contains(&old.id), Finding::continues];
    let mut pairs = vec![None; findings.len()];
    for test in tests {
        for (position, finding) in findings.iter().enumerate() {
            let is_match = |old: &usize| test(finding, earlier[*old]) && !pairs.contains(&Some(*old));
            pairs[position] = pairs[position].or_else(|| (0..earlier.len()).find(is_match));
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::Cause;

    fn cause(passes: &[&str], needs: &[&str], is_minimal: bool) -> Cause {
        let set = |words: &[&str]| words.iter().map(|it| it.to_string()).collect();
        Cause {
            family: passes[0].into(),
            passes: set(passes),
            needs: set(needs),
            releases: Default::default(),
            is_minimal,
        }
    }

    #[test]
    fn two_bugs_in_one_pass_are_two() {
        assert!(!cause(&["A"], &["floats"], true).is_like(&cause(&["A"], &["complement"], true)));
        assert!(!cause(&["A"], &["casts"], true).is_like(&cause(&["A"], &["casts", "closures"], true)));
        let [old, new] =
            [true, false].map(|it| Cause { releases: [("1.80".into(), it)].into(), ..cause(&["A"], &[], true) });
        assert!(old.is_like(&new) && !old.affects_alike(&new));
    }

    #[test]
    fn needs_that_are_a_part_of_others_are_another_cause() {
        let known = cause(&["A"], &["complement"], true);
        assert!(!known.is_like(&cause(&["A"], &["complement", "floats"], true)));
        assert!(!known.is_like(&cause(&["A"], &["complement", "floats", "loops"], false)));
    }

    #[test]
    fn one_bug_is_one_whatever_exposes_it() {
        let known = cause(&["A", "B"], &["closures", "casts"], true);
        assert!(known.is_like(&cause(&["B"], &["closures", "loops"], true)));
        assert!(known.is_like(&cause(&["A"], &["closures", "floats"], false)));
        assert!(!known.is_like(&cause(&["C"], &["closures"], true)));
    }
}
