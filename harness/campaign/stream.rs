//! One subject's cases in slice order, without repeats, and without the slices that are already judged.

use std::collections::{BTreeMap, VecDeque};
use std::panic::{AssertUnwindSafe, catch_unwind};

use anyhow::Result;
use loanshark::{Case, Plan};
use rayon::prelude::*;

use super::Shard;
use crate::subject::Subject;

/// A case is a repeat if its fingerprint is still in a table of this size, so memory stays flat.
const REMEMBERED: usize = 1 << 18;
/// A subject is exhausted when this many slices in a row bring nothing new.
const BARREN_SLICES: u64 = 500;
/// Only so many slices that cannot be cut are reported.
const FAULTS_REPORTED: usize = 10;

/// Gives the cases of the slice with a number.
type Cut<'a> = Box<dyn Fn(u64) -> Vec<Case> + Sync + 'a>;

pub struct Stream<'a> {
    cut: Cut<'a>,
    /// How many slices in a row may bring nothing new.
    patience: u64,
    shard: Shard,
    /// The position of the next slice.
    position: u64,
    ahead: VecDeque<Result<Vec<Case>, String>>,
    /// For each stored unit, by its first position, how many slices it has.
    judged: BTreeMap<u64, u64>,
    /// The low bits of a fingerprint choose its slot, which holds the high half.
    seen: Vec<u32>,
    barren: u64,
    /// How many more cases are wanted.
    pub quota: u64,
    /// What went wrong with the first few slices that could not be cut.
    pub faults: Vec<String>,
}

pub struct Work {
    pub first: u64,
    pub slices: u64,
    pub cases: Vec<Case>,
}

impl<'a> Stream<'a> {
    pub fn new(subject: &'a Subject, plan: Plan, shard: Shard, quota: u64, judged: BTreeMap<u64, u64>) -> Stream<'a> {
        let patience = BARREN_SLICES.max(subject.targets() as u64);
        Stream::of(Box::new(move |number| subject.slice(&plan, number)), patience, shard, quota, judged)
    }

    fn of(cut: Cut<'a>, patience: u64, shard: Shard, quota: u64, judged: BTreeMap<u64, u64>) -> Stream<'a> {
        Stream {
            cut,
            patience,
            shard,
            position: 0,
            ahead: VecDeque::new(),
            judged,
            seen: vec![0; REMEMBERED],
            barren: 0,
            quota,
            faults: Vec::new(),
        }
    }

    pub fn is_exhausted(&self) -> bool {
        self.barren >= self.patience
    }

    /// A fault of ours in one slice must not end the night, and every `resume` after it.
    fn slice(&self, position: u64) -> Result<Vec<Case>, String> {
        let number = self.shard.slice(position);
        catch_unwind(AssertUnwindSafe(|| (self.cut)(number))).map_err(|panic| {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            format!("slice {number} is left out for a fault in loanshark: {}", message.unwrap_or("a panic"))
        })
    }

    fn is_new(&mut self, fingerprint: u64) -> bool {
        let high = (fingerprint >> 32) as u32;
        std::mem::replace(&mut self.seen[fingerprint as usize % REMEMBERED], high) != high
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
                self.ahead =
                    (0..count).into_par_iter().map(|offset| self.slice(self.position + offset as u64)).collect();
            }
            self.barren += 1;
            let cases = self.ahead.pop_front().expect("it was just filled").unwrap_or_else(|fault| {
                self.faults.extend(Some(fault).filter(|_| self.faults.len() < FAULTS_REPORTED));
                Vec::new()
            });
            for case in cases.into_iter().filter(&wanted) {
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

#[cfg(test)]
mod tests {
    use loanshark::{Generated, Plan};

    use super::{Shard, Stream};

    #[test]
    fn a_slice_that_cannot_be_cut_is_named_and_left_out() {
        let cut = |number| if number == 1 { panic!("planted") } else { Generated::new(&Plan::new(1), number).cases() };
        let mut stream = Stream::of(Box::new(cut), 5, Shard::WHOLE, 20, Default::default());
        let work = stream.next(20, |_| true, |_| Ok(Vec::new())).unwrap().unwrap();
        assert_eq!(work.cases.len(), 20);
        assert_eq!(stream.faults, ["slice 1 is left out for a fault in loanshark: planted"]);
    }
}
