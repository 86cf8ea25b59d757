//! How far one lane has got, over any number of runs and shards.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use rangemap::RangeSet;
use serde::{Deserialize, Serialize};

use super::Unit;
use crate::settings::Shard;

/// A set of slices, as each shard's positions.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "StoredSlices", into = "StoredSlices")]
pub struct Slices(BTreeMap<Shard, RangeSet<u64>>);

type StoredSlices = Vec<(Shard, Range<u64>)>;

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Frontier {
    /// Those that are judged in full.
    pub judged: Slices,
    /// For each length, the first slice that is known to lie past all its traces.
    ends_of_lengths: BTreeMap<u32, u64>,
}

impl Slices {
    pub fn insert(&mut self, shard: Shard, positions: Range<u64>) {
        if !positions.is_empty() {
            self.0.entry(shard).or_default().insert(positions);
        }
    }

    pub fn extend(&mut self, other: &Slices) {
        StoredSlices::from(other.clone()).into_iter().for_each(|(shard, positions)| self.insert(shard, positions));
    }

    /// Takes out the slices whose numbers are less than this one.
    pub fn remove_before(&mut self, number: u64) {
        for (shard, positions) in &mut self.0 {
            if let end @ 1.. = shard.position(number) {
                positions.remove(0..end);
            }
        }
    }

    /// A shard's first position, from this one on, whose slice is not in the set.
    pub fn next_missing(&self, shard: Shard, mut position: u64) -> u64 {
        let end_of_run = |shard: Shard, position: u64| Some(self.0.get(&shard)?.get(&position)?.end);
        while let Some(end) = end_of_run(shard, position)
            .or_else(|| end_of_run(Shard::WHOLE, shard.slice(position)).map(|number| shard.position(number)))
        {
            position = end;
        }
        position
    }

    /// The number of the first slice that no shard has.
    fn first_missing(&self) -> u64 {
        let among = |count: u64| {
            let mut first = u64::MAX;
            for shard in (0..count).map(|index| Shard { index, count }) {
                if shard.index >= first {
                    break;
                }
                first = first.min(shard.slice(self.next_missing(shard, 0)));
            }
            first
        };
        let counts: BTreeSet<u64> = self.0.keys().map(|shard| shard.count).collect();
        counts.into_iter().map(among).max().unwrap_or(0)
    }

    /// Lists what the shards have between them as one range, which a run with any other shards can skip too.
    fn unite_shards(&mut self) {
        let end = self.first_missing();
        self.remove_before(end);
        self.insert(Shard::WHOLE, 0..end);
    }
}

impl From<Slices> for StoredSlices {
    fn from(slices: Slices) -> StoredSlices {
        slices.0.into_iter().flat_map(|(shard, set)| set.into_iter().map(move |range| (shard, range))).collect()
    }
}

impl From<StoredSlices> for Slices {
    fn from(stored: StoredSlices) -> Slices {
        let mut slices = Slices::default();
        let valid = stored.into_iter().filter(|(shard, _)| shard.index < shard.count);
        valid.for_each(|(shard, positions)| slices.insert(shard, positions));
        slices
    }
}

impl Frontier {
    pub fn add(&mut self, unit: &Unit, shard: Shard) {
        let whole = if unit.is_partial { unit.partial_after } else { unit.slices };
        self.judged.insert(shard, unit.first..unit.first + whole);
        self.note_ends(unit.exhausts);
    }

    pub fn extend(&mut self, other: &Frontier) {
        self.judged.extend(&other.judged);
        self.judged.unite_shards();
        self.note_ends(other.ends_of_lengths.clone());
    }

    fn note_ends(&mut self, ends: impl IntoIterator<Item = (u32, u64)>) {
        for (length, number) in ends {
            let first = self.ends_of_lengths.entry(length).or_insert(number);
            *first = number.min(*first);
        }
    }

    /// The length up to which every trace is judged.
    pub fn exhausted(&self) -> Option<u32> {
        let first_missing = self.judged.first_missing();
        self.ends_of_lengths.iter().rfind(|(_, number)| **number < first_missing).map(|(length, _)| *length)
    }
}

#[cfg(test)]
mod tests {
    use super::{Shard, Slices};

    #[test]
    fn no_slice_is_skipped_that_was_not_judged() {
        let rng = &mut fastrand::Rng::with_seed(1);
        let any_shard = |rng: &mut fastrand::Rng| {
            let count = rng.u64(1..4);
            Shard { index: rng.u64(..count), count }
        };
        for _ in 0..300 {
            let (mut slices, mut numbers) = (Slices::default(), Vec::new());
            for _ in 0..8 {
                let (shard, start) = (any_shard(rng), rng.u64(..4));
                let positions = start..start + rng.u64(..6);
                numbers.extend(positions.clone().map(|position| shard.slice(position)));
                slices.insert(shard, positions);
                slices.unite_shards();
            }
            let (shard, start) = (any_shard(rng), rng.u64(..4));
            assert!((start..slices.next_missing(shard, start)).all(|it| numbers.contains(&shard.slice(it))));
            assert!((0..slices.first_missing()).all(|number| numbers.contains(&number)));
        }
    }

    #[test]
    fn what_shards_have_judged_is_skipped_by_any_others() {
        let mut slices = Slices::default();
        slices.insert(Shard { index: 0, count: 2 }, 0..10);
        slices.insert(Shard { index: 1, count: 2 }, 0..6);
        slices.unite_shards();
        assert_eq!(
            (slices.next_missing(Shard::WHOLE, 0), slices.next_missing(Shard { index: 1, count: 3 }, 0)),
            (13, 4)
        );
        assert_eq!(slices.next_missing(Shard { index: 0, count: 2 }, 0), 10);
    }
}
