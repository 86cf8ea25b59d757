//! A table of a pure function's results that forgets those which have fallen out of use.

use std::hash::Hash;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;

/// After this many inserts, the entries that were not read in the meantime may go.
const INSERTS_PER_AGE: usize = 1024;

/// It forgets only when told to, since a search that lost its own results halfway could take exponential time.
pub(super) struct Memo<K, V> {
    entries: DashMap<K, (V, AtomicBool), FxBuildHasher>,
    inserts: AtomicUsize,
}

impl<K: Eq + Hash, V: Clone> Memo<K, V> {
    pub fn new() -> Self {
        Memo { entries: DashMap::default(), inserts: 0.into() }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        let (value, is_used) = &*self.entries.get(key)?;
        is_used.store(true, Relaxed);
        Some(value.clone())
    }

    pub fn insert(&self, key: K, value: V) {
        self.inserts.fetch_add(1, Relaxed);
        self.entries.insert(key, (value, true.into()));
    }

    pub fn clear(&self) {
        self.entries.clear();
    }

    pub fn forget_unused(&self) {
        if self.inserts.fetch_update(Relaxed, Relaxed, |count| (count >= INSERTS_PER_AGE).then_some(0)).is_ok() {
            self.entries.retain(|_, (_, is_used)| std::mem::take(is_used.get_mut()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{INSERTS_PER_AGE, Memo};

    #[test]
    fn stays_small_and_keeps_what_is_read() {
        let memo = Memo::new();
        for key in 0..10 * INSERTS_PER_AGE {
            memo.insert(key, key);
            assert_eq!(memo.get(&0), Some(0));
            memo.forget_unused();
        }
        assert!(memo.entries.len() <= 2 * INSERTS_PER_AGE);
    }
}
