//! The reachability graph that campaigns draw their cases from: every edge, shortest traces first.
//!
//! It grows a level at a time, on all workers, with one lock-free visited set. Unlike in `search`, which only counts,
//! the trace that stands for a state must not depend on timing. So each worker admits the new states of its own
//! partition of the fingerprints, in the order of their edges, and the first edge wins.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::visited::{Insert, Visited};

/// How many states a worker takes at a time.
const TASK: usize = 64;
const ROOT: u32 = u32::MAX;

/// A net, as the explorer sees it.
pub(crate) trait Space: Sync {
    type State;
    type Step: Clone + Send + Sync;

    /// The most that one step adds to the length of a trace.
    const LONGEST_STEP: usize;

    fn replay(&self, steps: &[Self::Step]) -> Self::State;

    /// Equal for states that have the same future. `None` for a state that is not worth going on from.
    fn fingerprint(&self, state: &Self::State) -> Option<u64>;

    /// Visits each step of this length that can be taken, with the state that it leads to.
    fn successors(&self, state: &Self::State, length: usize, visit: &mut dyn FnMut(Self::Step, &Self::State));

    /// The edges of a level are sorted by this number of their source, so that those alike come together.
    fn group(&self, _: &Self::State) -> u32 {
        0
    }
}

#[derive(Clone)]
struct Edge<Step> {
    /// The edge that first reached its source.
    after: u32,
    step: Step,
}

/// The new edges from one state.
struct Fan<Step> {
    after: u32,
    group: u32,
    steps: Box<[Step]>,
    /// For each step, its target's fingerprint or 0.
    targets: Box<[u64]>,
}

pub(crate) struct Graph<S: Space> {
    space: S,
    visited: Visited,
    edges: Vec<Edge<S::Step>>,
    /// For each length, the edges that end a trace of that length.
    levels: Vec<Range<usize>>,
    /// For each length, the states at that distance, each as the edge that first reached it.
    states: Vec<Vec<u32>>,
    most_edges: usize,
    is_full: bool,
}

impl<S: Space> Graph<S> {
    pub fn new(space: S, most_edges: usize) -> Graph<S> {
        let visited = Visited::with_slots(512);
        visited.insert(space.fingerprint(&space.replay(&[])).unwrap_or_default());
        let levels = vec![Range::default()];
        Graph { space, visited, edges: Vec::new(), levels, states: vec![vec![ROOT]], most_edges, is_full: false }
    }

    /// The edges that end a trace of this length, if the graph has grown so far.
    pub fn level(&self, length: usize) -> Option<Range<usize>> {
        self.levels.get(length).cloned()
    }

    pub fn edges(&self) -> Range<usize> {
        0..self.edges.len()
    }

    pub fn step(&self, edge: usize) -> &S::Step {
        &self.edges[edge].step
    }

    pub fn state_count(&self) -> usize {
        self.states.iter().map(Vec::len).sum()
    }

    /// A shortest trace that ends with an edge.
    pub fn trace(&self, edge: usize) -> Vec<S::Step> {
        let (mut steps, mut at) = (Vec::new(), edge as u32);
        while at != ROOT {
            let Edge { after, step } = &self.edges[at as usize];
            steps.push(step.clone());
            at = *after;
        }
        steps.reverse();
        steps
    }

    /// Adds the next level. Returns false if there is none, or if it would not fit.
    pub fn grow(&mut self, jobs: usize) -> bool {
        let length = self.levels.len();
        let mut sources: Vec<(&[u32], usize)> = Vec::new();
        for distance in length.saturating_sub(S::LONGEST_STEP)..length {
            sources.extend(self.states[distance].chunks(TASK).map(|task| (task, length - distance)));
        }
        if self.is_full || sources.is_empty() {
            return false;
        }
        let Some(mut fans) = self.expand(&sources, jobs) else {
            self.is_full = true;
            return false;
        };
        fans.sort_by_key(|fan| fan.group);
        let count = fans.iter().map(|fan| fan.steps.len()).sum();
        let states = self.admit(&fans, jobs);
        self.states.push(states);
        self.levels.push(self.edges.len()..self.edges.len() + count);
        self.edges.reserve_exact(count);
        for Fan { after, steps, .. } in fans {
            self.edges.extend(steps.into_iter().map(|step| Edge { after, step }));
        }
        true
    }

    fn expand(&self, sources: &[(&[u32], usize)], jobs: usize) -> Option<Vec<Fan<S::Step>>> {
        let (next, edges) = (AtomicUsize::new(0), AtomicUsize::new(self.edges.len()));
        let mut tasks = on_workers(jobs.min(sources.len()), |_| {
            let mut done = Vec::new();
            while edges.load(Relaxed) <= self.most_edges {
                let task = next.fetch_add(1, Relaxed);
                let Some((states, length)) = sources.get(task) else { break };
                let fans: Vec<_> = states.iter().filter_map(|after| self.fan(*after, *length)).collect();
                edges.fetch_add(fans.iter().map(|fan| fan.steps.len()).sum(), Relaxed);
                done.push((task, fans));
            }
            done
        });
        if edges.into_inner() > self.most_edges {
            return None;
        }
        tasks.sort_by_key(|(task, _)| *task);
        Some(tasks.into_iter().flat_map(|(_, fans)| fans).collect())
    }

    fn fan(&self, after: u32, length: usize) -> Option<Fan<S::Step>> {
        let state = self.space.replay(&self.trace(after as usize));
        let (mut steps, mut targets) = (Vec::new(), Vec::new());
        self.space.successors(&state, length, &mut |step, target| {
            steps.push(step);
            targets.push(self.space.fingerprint(target).unwrap_or_default());
        });
        if steps.is_empty() {
            return None;
        }
        Some(Fan { after, group: self.space.group(&state), steps: steps.into(), targets: targets.into() })
    }

    /// The fans' edges that are the first to reach their targets.
    fn admit(&mut self, fans: &[Fan<S::Step>], jobs: usize) -> Vec<u32> {
        let targets = || fans.iter().flat_map(|fan| &fan.targets);
        let count = targets().filter(|it| **it != 0).count();
        // At most half full, the set has room for every one.
        let slots = 2 * (self.state_count() + count);
        if slots > self.visited.slots() {
            self.visited.grow(slots, jobs);
        }
        let partitions = jobs.min(count.div_ceil(TASK * TASK)).max(1);
        let mut states = on_workers(partitions, |partition| {
            let mut states = Vec::new();
            for (position, fingerprint) in targets().enumerate() {
                let is_own = *fingerprint != 0 && *fingerprint as usize % partitions == partition;
                if is_own && self.visited.insert(*fingerprint) == Insert::New {
                    states.push((self.edges.len() + position) as u32);
                }
            }
            states
        });
        states.sort_unstable();
        states
    }
}

/// These are threads of their own: a pool's thread could pick up other work that waits for this very graph.
fn on_workers<T: Send>(count: usize, work: impl Fn(usize) -> Vec<T> + Sync) -> Vec<T> {
    std::thread::scope(|scope| {
        let work = &work;
        let others: Vec<_> = (1..count).map(|worker| scope.spawn(move || work(worker))).collect();
        let mut results = work(0);
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    })
}
