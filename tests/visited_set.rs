//! The visited set under loom, which tries every interleaving that the memory model allows.

use loom::sync::Arc;
use loom::sync::atomic::{AtomicU64, Ordering};

#[allow(dead_code)]
#[path = "../src/explore/visited.rs"]
mod visited;

use visited::{Insert, Visited};

/// Two threads insert their lists. Small fingerprints all have the first slot as their home, so they collide.
fn race(slots: usize, lists: [&'static [u64]; 2], check: fn(Vec<(u64, Insert)>, &Visited)) {
    loom::model(move || {
        let set = Arc::new(Visited::with_slots(slots));
        let threads = lists.map(|list| {
            let set = set.clone();
            loom::thread::spawn(move || list.iter().map(|it| (*it, set.insert(*it))).collect::<Vec<_>>())
        });
        check(threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect(), &set);
    });
}

#[test]
fn no_insert_is_lost_or_doubled() {
    race(4, [&[1, 2], &[2, 3, 1]], |results, set| {
        for fingerprint in 1..=3 {
            assert_eq!(results.iter().filter(|it| **it == (fingerprint, Insert::New)).count(), 1);
            assert_eq!(set.insert(fingerprint), Insert::Seen);
        }
    });
}

#[test]
fn a_full_table_says_so() {
    race(2, [&[1, 2], &[3]], |results, _| {
        let count = |wanted| results.iter().filter(|(_, result)| *result == wanted).count();
        assert_eq!((count(Insert::New), count(Insert::Full)), (2, 1));
    });
}
