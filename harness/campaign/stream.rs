//! One hunt's cases for one subject, in the order of their slices, without repeats or slices that are already judged.
//!
//! Whoever wants cases cuts slices, outside the lock. Only the admission of what has been cut is in order.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;
use std::sync::{Condvar, Mutex, MutexGuard};

use anyhow::Result;
use loanshark::{Case, Partitions};
use rayon::prelude::*;

use super::journal::{Journal, Repute};
use crate::settings::Shard;
use crate::store::Slices;

/// A case is a repeat if its fingerprint is still in a table of this size, so memory stays flat.
const REMEMBERED: usize = 1 << 18;
/// A subject is exhausted when this many slices in a row bring nothing new.
const BARREN_SLICES: u64 = 500;
/// Only so many slices that cannot be cut are reported.
const FAULTS_REPORTED: usize = 10;
/// How many slices each job may cut while an earlier one is still missing.
const AHEAD_PER_JOB: usize = 4;
/// Slices are prepared for this many batches of each job.
const BATCHES_AHEAD: u64 = 2;

pub struct Stream<'a> {
    partitions: Box<dyn Partitions + 'a>,
    shard: Shard,
    queue: Mutex<Queue>,
    has_grown: Condvar,
    /// The campaign's journal, and the name that it knows this stream by.
    journal: Option<(&'a Journal, String)>,
}

struct Queue {
    /// What is admitted and not handed out. The next slice to admit comes after it.
    batch: Work,
    /// The position of the next slice that nobody is cutting.
    uncut: u64,
    cut: BTreeMap<u64, Result<Vec<Case>, String>>,
    /// For each stored unit, by its first position, how many slices it has finished.
    judged: BTreeMap<u64, u64>,
    /// What earlier nights have judged.
    skipped: Slices,
    shard: Shard,
    /// The fingerprints of the stored units that were passed last, which may have begun the slice that comes next.
    begun: HashSet<u64>,
    /// How many batches and cases have gone by, stored ones included.
    batches: usize,
    cases: u64,
    /// The low bits of a fingerprint choose its slot, which holds the high half.
    seen: Vec<u32>,
    /// How many slices in a row have brought nothing new, and how many may.
    barren: u64,
    patience: u64,
    /// How many more cases are wanted.
    quota: u64,
    /// What went wrong with the first few slices that could not be cut.
    faults: Vec<String>,
}

#[derive(Default)]
pub struct Work {
    /// How many batches of its stream come before it.
    pub number: usize,
    pub first: u64,
    pub slices: u64,
    pub cases: Vec<Case>,
    /// If some cases are left out, for a fault or because no more are wanted, how many slices come before the first.
    pub partial_after: Option<u64>,
    /// Whether no more cases were wanted in the middle of its last slice.
    pub ends_inside_slice: bool,
}

/// How far a stream has come, in cases, at the start of a batch.
#[derive(Clone, Copy)]
pub struct Milestone {
    pub behind: u64,
    pub ahead: u64,
}

/// What a caller wants of a stream.
pub struct Order<'a> {
    /// About how many cases. Slices come whole.
    pub size: &'a dyn Fn(Milestone) -> usize,
    /// How many slices the caller cuts at once.
    pub width: usize,
    pub is_wanted: &'a dyn Fn(&Case) -> bool,
    /// The fingerprints of the stored unit that starts at a position.
    pub stored: &'a dyn Fn(u64) -> Result<Vec<u64>>,
}

impl<'a> Stream<'a> {
    /// `targets` is how many callables the slices take turns at.
    pub fn new(
        partitions: Box<dyn Partitions + 'a>,
        targets: usize,
        shard: Shard,
        quota: u64,
        judged: BTreeMap<u64, u64>,
    ) -> Stream<'a> {
        let queue = Queue {
            batch: Work::default(),
            uncut: 0,
            cut: BTreeMap::new(),
            judged,
            skipped: Slices::default(),
            shard,
            begun: HashSet::new(),
            batches: 0,
            cases: 0,
            seen: vec![0; REMEMBERED],
            barren: 0,
            patience: BARREN_SLICES.max(targets as u64),
            quota,
            faults: Vec::new(),
        };
        Stream { partitions, shard, queue: Mutex::new(queue), has_grown: Condvar::new(), journal: None }
    }

    pub(super) fn skipping(self, skipped: Slices) -> Stream<'a> {
        self.queue().skipped = skipped;
        self
    }

    pub(super) fn noted_in(self, journal: &'a Journal, name: String) -> Stream<'a> {
        Stream { journal: Some((journal, name)), ..self }
    }

    /// What the journal calls the work on a slice.
    fn task(&self, position: u64) -> String {
        format!("{} {position}", self.journal.as_ref().map_or("", |(_, name)| name))
    }

    fn repute(&self, position: u64) -> Repute {
        self.journal.as_ref().map_or(Repute::Blameless, |(journal, _)| journal.repute(&self.task(position)))
    }

    /// Does some work on the slices at some positions, with a note of that in the journal.
    pub fn working_on<T>(&self, positions: Range<u64>, work: impl FnOnce() -> T) -> Result<T> {
        let Some((journal, _)) = &self.journal else { return Ok(work()) };
        journal.during(&positions.map(|position| self.task(position)).collect::<Vec<_>>(), work)
    }

    fn queue(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().expect("not poisoned")
    }

    pub fn is_exhausted(&self) -> bool {
        self.queue().is_exhausted()
    }

    pub fn faults(&self) -> Vec<String> {
        self.queue().faults.clone()
    }

    /// The length up to which every trace lies in the slices up to this work's last whole one, and that slice's number.
    pub fn exhausts(&self, work: &Work) -> Option<(u32, u64)> {
        let number = self.shard.slice((work.first + work.partial_after.unwrap_or(work.slices)).checked_sub(1)?);
        Some((self.partitions.exhausts(number)?, number))
    }

    /// Prepares the slices that the other jobs will soon ask for, while they judge those that they have.
    pub fn look_ahead(&self, work: &Work, jobs: usize) {
        let position = work.first + work.slices * BATCHES_AHEAD * (jobs as u64 - 1);
        let prepare = || crate::threads::guarded(|| self.partitions.prepare(self.shard.slice(position)));
        if self.repute(position) == Repute::Blameless {
            // A fault here shows again when the slice is cut, and is reported then.
            let _ = self.working_on(position..position + 1, prepare);
        }
    }

    /// A fault of ours in one slice must not end the night, and every `resume` after it.
    fn slice(&self, position: u64) -> Result<Vec<Case>, String> {
        let number = self.shard.slice(position);
        let cut = || crate::threads::guarded(|| self.partitions.cases(number));
        let cases = match self.repute(position) {
            Repute::Deadly => Err("killing loanshark twice".into()),
            _ => self.working_on(position..position + 1, cut).unwrap_or_else(|error| Err(error.to_string())),
        };
        cases.map_err(|fault| format!("slice {number} is left out for {fault}"))
    }

    /// `None` when there are no more cases, or no more are wanted.
    pub fn next(&self, order: &Order<'_>) -> Result<Option<Work>> {
        let mut queue = self.queue();
        while !queue.admit(order, &|position| self.repute(position) == Repute::Suspected)? {
            let positions = queue.reserve(order.width);
            if positions.is_empty() {
                queue = self.has_grown.wait(queue).expect("not poisoned");
                continue;
            }
            drop(queue);
            let slices: Vec<_> = match positions[..] {
                [only] => vec![(only, self.slice(only))],
                _ => positions.into_par_iter().map(|position| (position, self.slice(position))).collect(),
            };
            queue = self.queue();
            queue.cut.extend(slices);
            self.has_grown.notify_all();
        }
        Ok(queue.take_batch())
    }
}

impl Work {
    pub fn positions(&self) -> Range<u64> {
        self.first..self.first + self.slices
    }

    fn leave_last_slice_partial(&mut self) {
        self.partial_after.get_or_insert(self.slices - 1);
    }
}

impl Queue {
    fn position(&self) -> u64 {
        self.batch.first + self.batch.slices
    }

    fn is_exhausted(&self) -> bool {
        self.barren >= self.patience
    }

    fn first_unskipped(&self, position: u64) -> u64 {
        self.skipped.next_missing(self.shard, position)
    }

    fn is_new(&mut self, fingerprint: u64) -> bool {
        let high = (fingerprint >> 32) as u32;
        std::mem::replace(&mut self.seen[fingerprint as usize % REMEMBERED], high) != high
    }

    fn take_batch(&mut self) -> Option<Work> {
        let next = Work { first: self.position(), ..Work::default() };
        let work = Work { number: self.batches, ..std::mem::replace(&mut self.batch, next) };
        if work.cases.is_empty() {
            return None;
        }
        self.batches += 1;
        self.cases += work.cases.len() as u64;
        Some(work)
    }

    /// Passes over the stored units at the present position, as if their cases had been admitted.
    fn pass_stored(&mut self, fingerprints: Vec<u64>, slices: u64) {
        if slices > 0 {
            self.begun.clear();
        }
        self.quota = self.quota.saturating_sub(fingerprints.len() as u64);
        self.batches += 1;
        self.cases += fingerprints.len() as u64;
        for fingerprint in fingerprints {
            self.is_new(fingerprint);
            self.begun.insert(fingerprint);
        }
        self.batch = Work { first: self.position() + slices, ..Work::default() };
    }

    /// Adds the slices that are ready to the batch, and says whether that is complete. A slice that `goes_alone` gets a
    /// batch of its own.
    fn admit(&mut self, order: &Order<'_>, goes_alone: &dyn Fn(u64) -> bool) -> Result<bool> {
        loop {
            let (position, has_cases) = (self.position(), !self.batch.cases.is_empty());
            let unskipped = self.first_unskipped(position);
            let is_boundary = self.judged.contains_key(&position) || goes_alone(position) || unskipped > position;
            if has_cases && (is_boundary || goes_alone(position - 1)) {
                return Ok(true);
            }
            if unskipped > position {
                self.batch = Work { first: unskipped, ..Work::default() };
                continue;
            }
            if let Some(slices) = self.judged.remove(&position) {
                self.pass_stored((order.stored)(position)?, slices);
                continue;
            }
            let milestone = Milestone { behind: self.cases, ahead: self.quota + self.batch.cases.len() as u64 };
            if self.batch.cases.len() >= (order.size)(milestone)
                || self.quota == 0
                || self.is_exhausted()
                || crate::process::is_stopping()
            {
                return Ok(true);
            }
            let Some(slice) = self.cut.remove(&position) else { return Ok(false) };
            self.barren += 1;
            self.batch.slices += 1;
            match slice {
                Ok(cases) => cases.into_iter().filter(order.is_wanted).for_each(|case| self.offer(case)),
                Err(fault) => {
                    self.batch.leave_last_slice_partial();
                    self.faults.push(fault);
                    self.faults.truncate(FAULTS_REPORTED);
                }
            }
        }
    }

    fn offer(&mut self, case: Case) {
        if self.quota == 0 {
            self.batch.leave_last_slice_partial();
            self.batch.ends_inside_slice = true;
        } else if !self.begun.contains(&case.fingerprint()) && self.is_new(case.fingerprint()) {
            (self.quota, self.barren) = (self.quota - 1, 0);
            self.batch.cases.push(case);
        }
    }

    /// The positions for one caller to cut. None if enough are waiting for one that is being cut.
    fn reserve(&mut self, width: usize) -> Vec<u64> {
        let mut positions = Vec::new();
        self.uncut = self.uncut.max(self.position());
        while positions.len() < width && self.cut.len() < AHEAD_PER_JOB * rayon::current_num_threads() {
            self.uncut = self.first_unskipped(self.uncut);
            match self.judged.get(&self.uncut) {
                Some(slices @ 1..) => self.uncut += slices,
                _ => {
                    positions.push(self.uncut);
                    self.uncut += 1;
                }
            }
        }
        positions
    }
}

#[cfg(test)]
mod tests {
    use loanshark::{Borrows, Case, Partitions, Plan};

    use super::{Order, Shard, Slices, Stream};

    struct Flawed(Borrows);

    impl Partitions for Flawed {
        fn cases(&self, number: u64) -> Vec<Case> {
            assert!(number != 1, "planted");
            self.0.cases(number)
        }
    }

    fn order<const SIZE: usize>() -> Order<'static> {
        Order { size: &|_| SIZE, width: 1, is_wanted: &|_| true, stored: &|_| Ok(Vec::new()) }
    }

    fn stream(quota: u64) -> Stream<'static> {
        Stream::new(Box::new(Flawed(Borrows::new(&Plan::new(1)))), 0, Shard::WHOLE, quota, Default::default())
    }

    #[test]
    fn a_slice_that_cannot_be_cut_is_named_and_left_out() {
        let stream = stream(200);
        assert_eq!(stream.next(&order::<200>()).unwrap().unwrap().cases.len(), 200);
        assert_eq!(stream.faults(), ["slice 1 is left out for a fault in loanshark: planted"]);
    }

    #[test]
    fn no_batch_has_a_slice_that_is_skipped() {
        let mut skipped = Slices::default();
        skipped.insert(Shard::WHOLE, 5..7);
        let stream = stream(u64::MAX / 2).skipping(skipped);
        let before = stream.next(&order::<100_000>()).unwrap().unwrap();
        let after = stream.next(&order::<1>()).unwrap().unwrap();
        assert_eq!((before.positions(), after.first), (0..5, 7));
    }

    #[test]
    fn many_callers_get_between_them_what_one_gets() {
        let [alone, together] = [1, 16].map(|callers| {
            let (stream, all) = (stream(3000), std::sync::Mutex::new(Vec::new()));
            std::thread::scope(|scope| {
                for _ in 0..callers {
                    scope.spawn(|| {
                        while let Some(work) = stream.next(&order::<50>()).unwrap() {
                            all.lock().unwrap().extend(work.cases.iter().map(Case::fingerprint));
                        }
                    });
                }
            });
            let mut all = all.into_inner().unwrap();
            all.sort_unstable();
            all
        });
        assert!(alone.len() == 3000 && alone == together);
    }
}
