//! The explorer beside Stateright on one net, and the visited set beside a DashMap.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use loanshark::{Api, Bounds, Filter, Model, WholeNet};
use smallvec::SmallVec;
use stateright::{Checker, Model as _, Property};

#[allow(dead_code)]
#[path = "../src/explore/visited.rs"]
mod visited;

type State = SmallVec<[u8; 32]>;

struct Driven(WholeNet<'static>);

impl stateright::Model for Driven {
    type State = State;
    /// An action is the state that it leads to, so that Stateright does not pay for firing twice.
    type Action = State;

    fn init_states(&self) -> Vec<State> {
        vec![State::new()]
    }

    fn actions(&self, state: &State, actions: &mut Vec<State>) {
        self.0.successors(state, |next| actions.push(State::from_slice(next)));
    }

    fn next_state(&self, _: &State, action: State) -> Option<State> {
        Some(action)
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![Property::always("searches everything", |_, _| true)]
    }
}

/// The result, and the best time of three.
fn timed<T>(mut work: impl FnMut() -> T) -> (T, f64) {
    let runs = (0..3).map(|_| {
        let started = Instant::now();
        (work(), started.elapsed().as_secs_f64())
    });
    runs.min_by(|left, right| left.1.total_cmp(&right.1)).expect("three runs")
}

fn inserts(insert: impl Fn(u64) + Sync) {
    std::thread::scope(|scope| {
        for thread in 0..2u64 {
            let insert = &insert;
            // The threads overlap by half, as searches find most states more than once.
            scope.spawn(move || {
                (0..4_000_000u64)
                    .for_each(|it| insert(xxhash_rust::xxh3::xxh3_64(&(it + thread * 2_000_000).to_le_bytes())))
            });
        }
    });
}

fn main() {
    let filter = ["Parcel", "Watcher"].into_iter().fold(Filter::default(), Filter::allow);
    let model: &Model = Box::leak(Box::new(Model::new(Api::std(), &filter)));
    let net = |jobs| {
        model.net(&Bounds::default().tokens(2).depth(2).max_states(u64::MAX).jobs(jobs)).expect("no place is named")
    };
    let [one, two, eight] = [1, 2, 8].map(net).map(|net| timed(|| net.explore()));
    let theirs = timed(|| Driven(net(1)).checker().threads(2).spawn_bfs().join().unique_state_count() as u64);
    assert!(two.0.complete && one.0 == two.0 && two.0 == eight.0 && theirs.0 == two.0.states);
    println!(
        "{} states, {} edges; {:.0} states/s on two threads",
        two.0.states,
        two.0.edges,
        two.0.states as f64 / two.1
    );
    println!("against Stateright, two threads each: {:.2}x", theirs.1 / two.1);
    println!("two threads against one: {:.2}x; eight against one: {:.2}x", one.1 / two.1, one.1 / eight.1);

    let ((), ours) = timed(|| {
        let set = visited::Visited::with_slots(9_000_000);
        inserts(|it| assert_ne!(set.insert(it), visited::Insert::Full));
    });
    let ((), sharded) = timed(|| {
        let set = dashmap::DashSet::with_capacity_and_hasher(6_000_000, rustc_hash::FxBuildHasher);
        inserts(|it| _ = set.insert(it));
    });
    println!("visited set against DashMap: {:.2}x", sharded / ours);
}
