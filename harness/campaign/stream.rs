//! One subject's cases in slice order, without repeats, and without the slices that are already judged.

use std::collections::{BTreeMap, VecDeque};

use anyhow::Result;
use loanshark::{Case, Plan};
use rayon::prelude::*;

use super::Shard;
use crate::subject::Subject;

/// A case is a repeat if its fingerprint is still in a table of this size, so memory stays flat.
const REMEMBERED: usize = 1 << 18;
/// A subject is exhausted when this many slices in a row bring nothing new.
const BARREN_SLICES: u64 = 500;

pub struct Stream<'a> {
    subject: &'a Subject,
    plan: Plan,
    shard: Shard,
    /// The position of the next slice.
    position: u64,
    ahead: VecDeque<Vec<Case>>,
    /// For each stored unit, by its first position, how many slices it has.
    judged: BTreeMap<u64, u64>,
    seen: Vec<u64>,
    barren: u64,
    /// How many more cases are wanted.
    pub quota: u64,
}

pub struct Work {
    pub first: u64,
    pub slices: u64,
    pub cases: Vec<Case>,
}

impl<'a> Stream<'a> {
    pub fn new(subject: &'a Subject, plan: Plan, shard: Shard, quota: u64, judged: BTreeMap<u64, u64>) -> Stream<'a> {
        Stream {
            subject,
            plan,
            shard,
            position: 0,
            ahead: VecDeque::new(),
            judged,
            seen: vec![0; REMEMBERED],
            barren: 0,
            quota,
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.barren >= BARREN_SLICES.max(self.subject.targets() as u64)
    }

    fn is_new(&mut self, fingerprint: u64) -> bool {
        std::mem::replace(&mut self.seen[fingerprint as usize % REMEMBERED], fingerprint) != fingerprint
    }

    /// Whole slices with about `size` cases, of which only those that are `wanted`. `stored` gives a unit's fingerprints.
    pub fn next(
        &mut self,
        size: usize,
        wanted: impl Fn(&Case) -> bool,
        stored: impl Fn(u64) -> Result<Vec<u64>>,
    ) -> Result<Option<Work>> {
        while let Some(slices) = self.judged.remove(&self.position) {
            for fingerprint in stored(self.position)? {
                self.is_new(fingerprint);
                self.quota = self.quota.saturating_sub(1);
            }
            self.position += slices;
            self.ahead.clear();
        }
        let mut work = Work { first: self.position, slices: 0, cases: Vec::new() };
        while work.cases.len() < size
            && self.quota > 0
            && !self.is_exhausted()
            && !self.judged.contains_key(&self.position)
            && !crate::process::is_stopping()
        {
            if self.ahead.is_empty() {
                let count = if work.slices == 0 { 1 } else { (4 * rayon::current_num_threads()).min(size / 4 + 1) };
                let (subject, plan, shard, position) = (self.subject, &self.plan, self.shard, self.position);
                self.ahead = (0..count)
                    .into_par_iter()
                    .map(|offset| subject.slice(plan, shard.slice(position + offset as u64)))
                    .collect();
            }
            self.barren += 1;
            for case in self.ahead.pop_front().into_iter().flatten().filter(&wanted) {
                if self.quota > 0 && self.is_new(case.fingerprint()) {
                    (self.quota, self.barren) = (self.quota - 1, 0);
                    work.cases.push(case);
                }
            }
            self.position += 1;
            work.slices += 1;
        }
        if work.cases.is_empty() && self.judged.contains_key(&self.position) {
            return self.next(size, wanted, stored);
        }
        Ok(Some(work).filter(|work| !work.cases.is_empty()))
    }
}
