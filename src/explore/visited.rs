//! The visited set: an open-addressed table of atomic fingerprints, without locks.
//!
//! The parent module supplies the atomics, so that the model checker can run this very file on its own.

use super::{AtomicU64, Ordering};

/// A run this long means that the table is too full.
const MAX_PROBES: usize = 512;
const EMPTY: u64 = 0;
/// Fewer slots are not worth a thread when the table grows.
const SLOTS_PER_THREAD: usize = 1 << 14;

pub struct Visited {
    slots: Box<[AtomicU64]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Insert {
    New,
    Seen,
    /// Not present, and no room. Grow the table and try again.
    Full,
}

impl Visited {
    /// So many slots stay in the nearest cache.
    pub const PREFETCHED_AT_ONCE: usize = 256;

    pub fn with_slots(count: usize) -> Visited {
        Visited { slots: (0..count.max(1)).map(|_| AtomicU64::new(EMPTY)).collect() }
    }

    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    fn home(&self, fingerprint: u64) -> usize {
        ((u128::from(fingerprint) * self.slots.len() as u128) >> 64) as usize
    }

    /// Reads the slots of some fingerprints, so that their cache misses overlap.
    pub fn prefetch(&self, fingerprints: impl Iterator<Item = u64>) {
        let slots = fingerprints.map(|fingerprint| self.slots[self.home(fingerprint)].load(Ordering::Relaxed));
        std::hint::black_box(slots.fold(0, |all, slot| all ^ slot));
    }

    /// The slots in which a fingerprint may be, in the order in which they are tried.
    fn probes(&self, fingerprint: u64) -> impl Iterator<Item = &AtomicU64> {
        let (before, from_home) = self.slots.split_at(self.home(fingerprint));
        from_home.iter().chain(before).take(MAX_PROBES)
    }

    pub fn contains(&self, fingerprint: u64) -> bool {
        let fingerprint = fingerprint.max(1);
        let found = self.probes(fingerprint).map(|slot| slot.load(Ordering::Relaxed));
        found.take_while(|found| *found != EMPTY).any(|found| found == fingerprint)
    }

    /// Of all the threads that insert one fingerprint, exactly one is told that it is new.
    ///
    /// A slot is written once and publishes nothing else, so relaxed ordering is enough.
    pub fn insert(&self, fingerprint: u64) -> Insert {
        let fingerprint = fingerprint.max(1);
        for slot in self.probes(fingerprint) {
            let mut found = slot.load(Ordering::Relaxed);
            if found == EMPTY {
                match slot.compare_exchange(EMPTY, fingerprint, Ordering::Relaxed, Ordering::Relaxed) {
                    Ok(_) => return Insert::New,
                    Err(winner) => found = winner,
                }
            }
            if found == fingerprint {
                return Insert::Seen;
            }
        }
        Insert::Full
    }

    /// Moves everything to a table of at least `count` slots. Slots are nearly in order, so the writes are too.
    pub fn grow(&mut self, count: usize, jobs: usize) {
        let larger = Visited::with_slots(count);
        let copy = |slots: &[AtomicU64]| {
            let mut entries = slots.iter().map(|slot| slot.load(Ordering::Relaxed)).filter(|it| *it != EMPTY);
            entries.all(|fingerprint| larger.insert(fingerprint) != Insert::Full)
        };
        let mut parts = self.slots.chunks(self.slots.len().div_ceil(jobs).max(SLOTS_PER_THREAD));
        let fits = std::thread::scope(|scope| {
            let own = parts.next().unwrap_or_default();
            let others: Vec<_> = parts.map(|part| scope.spawn(move || copy(part))).collect();
            copy(own) && others.into_iter().all(|it| it.join().expect("copying does not panic"))
        });
        if fits {
            *self = larger;
        } else {
            self.grow(count * 2, jobs);
        }
    }
}
