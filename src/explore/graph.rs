//! The paper's Algorithm 1: the canonical reachability graph, grown a level at a time.
//!
//! A level grows in rounds of two phases. First the workers fire every step from some states, and keep the edges whose
//! targets are not in the visited set. Then each worker inserts the targets in its own share of the fingerprints, in
//! the order of their edges. So the first edge to a state always wins, however the work was timed.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crossbeam::utils::CachePadded;

use super::Space;
use super::tree::{Cursor, Edge, StateId, Tree};
use super::visited::{Insert, Visited};
use super::workers::on_workers;

const STATES_PER_TASK: usize = 32;
/// A round ends when it has this many candidates for each worker, which bounds its memory.
const CANDIDATES_PER_WORKER: usize = 1 << 15;
/// Fewer inserts are not worth a thread.
const INSERTS_PER_WORKER: usize = 1 << 11;
/// What the visited set takes for each state at its largest: 1.5 slots, and as much again while it moves.
const VISITED_BYTES_PER_STATE: usize = 24;
/// An allowance for rounds and for what the allocator wastes.
const SPARE_BYTES_PER_STATE: usize = 8;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub states: u64,
    pub bytes: u64,
    pub jobs: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Growth {
    /// The graph has another whole level.
    Grew,
    /// Every reachable state is in the graph.
    Complete,
    /// The graph has met a limit, and its last level is only a part.
    Full,
}

pub(crate) struct Graph<S: Space> {
    space: S,
    tree: Tree<S::Step>,
    visited: Visited,
    edge_count: u64,
    most_states: usize,
    jobs: usize,
    is_full: bool,
}

/// Some states, and the length of the steps that lead from them to the next level.
struct Task {
    sources: Range<StateId>,
    step_length: usize,
}

/// What a task gave.
struct Expansion<T> {
    edge_count: u64,
    kept: Vec<T>,
}

/// An edge to a state that was not known when its round began.
struct Candidate<Step> {
    edge: Edge<Step>,
    target: u64,
}

impl Limits {
    pub fn none(jobs: usize) -> Limits {
        Limits { states: u64::MAX, bytes: u64::MAX, jobs }
    }
}

impl<S: Space> Graph<S> {
    pub fn new(space: S, limits: Limits) -> Graph<S> {
        let bytes_per_state = size_of::<Edge<S::Step>>() + VISITED_BYTES_PER_STATE + SPARE_BYTES_PER_STATE;
        let most_states = limits.states.min(limits.bytes / bytes_per_state as u64).min(StateId::MAX.into());
        let visited = Visited::with_slots(512);
        visited.insert(space.fingerprint(&space.start()).unwrap_or_default());
        Graph {
            space,
            tree: Tree::new(),
            visited,
            edge_count: 0,
            most_states: most_states as usize,
            jobs: limits.jobs.max(1),
            is_full: false,
        }
    }

    pub fn tree(&self) -> &Tree<S::Step> {
        &self.tree
    }

    /// How many edges have been followed.
    pub fn edge_count(&self) -> u64 {
        self.edge_count
    }

    /// Adds levels for as long as there are any and they fit.
    pub fn grow_to_the_end(&mut self) -> Growth {
        loop {
            match self.grow() {
                Growth::Grew => {}
                end => return end,
            }
        }
    }

    /// Adds the states at the next distance.
    pub fn grow(&mut self) -> Growth {
        if self.is_full {
            return Growth::Full;
        }
        let tasks = self.tasks();
        if tasks.is_empty() {
            return Growth::Complete;
        }
        let mut level = Vec::new();
        let mut rest = &tasks[..];
        while !rest.is_empty() && !self.is_full {
            let round = self.work_on(rest, CANDIDATES_PER_WORKER * self.jobs, |task, cursor| self.expand(task, cursor));
            rest = &rest[round.len()..];
            self.admit(&round, &mut level);
        }
        self.tree.add_level(level);
        if self.is_full { Growth::Full } else { Growth::Grew }
    }

    /// What `select` makes of each edge that ends a trace of the next length, given its source. `None` if that comes to
    /// more than `most`. No step is fired for this, so it costs far less than growing the level.
    pub fn next_edges<T: Send>(
        &self,
        most: usize,
        select: impl Fn(&S::State, Edge<S::Step>) -> Option<T> + Sync,
    ) -> Option<Vec<T>> {
        let expansions = self.work_on(&self.tasks(), most, |task, cursor| {
            let mut kept = Vec::new();
            for source in task.sources.clone() {
                let state = cursor.go_to(source);
                self.space.steps(state, task.step_length, |step| kept.extend(select(state, Edge { source, step })));
            }
            Expansion { edge_count: 0, kept }
        });
        let count: usize = expansions.iter().map(|expansion| expansion.kept.len()).sum();
        if count > most {
            return None;
        }
        let mut edges = Vec::with_capacity(count);
        edges.extend(expansions.into_iter().flat_map(|expansion| expansion.kept));
        Some(edges)
    }

    /// The work of the next level.
    fn tasks(&self) -> Vec<Task> {
        let length = self.tree.depth() + 1;
        let mut tasks = Vec::new();
        for distance in length.saturating_sub(S::LONGEST_STEP)..length {
            let states = self.tree.states_at(distance);
            for first in states.clone().step_by(STATES_PER_TASK) {
                let end = states.end.min(first.saturating_add(STATES_PER_TASK as StateId));
                tasks.push(Task { sources: first..end, step_length: length - distance });
            }
        }
        tasks
    }

    /// Does tasks in their order, until all are done or they have kept more than `budget` between them.
    fn work_on<T: Send>(
        &self,
        tasks: &[Task],
        budget: usize,
        work: impl Fn(&Task, &mut Cursor<'_, S>) -> Expansion<T> + Sync,
    ) -> Vec<Expansion<T>> {
        let next_task = CachePadded::new(AtomicUsize::new(0));
        let kept = CachePadded::new(AtomicUsize::new(0));
        let mut done = on_workers(self.jobs.min(tasks.len()), |_| {
            let mut cursor = Cursor::new(&self.space, &self.tree);
            let mut done = Vec::new();
            while kept.load(Relaxed) <= budget {
                let position = next_task.fetch_add(1, Relaxed);
                let Some(task) = tasks.get(position) else { break };
                let expansion = work(task, &mut cursor);
                kept.fetch_add(expansion.kept.len(), Relaxed);
                done.push((position, expansion));
            }
            done
        });
        done.sort_by_key(|(position, _)| *position);
        done.into_iter().map(|(_, expansion)| expansion).collect()
    }

    /// The first phase of a round.
    fn expand(&self, task: &Task, cursor: &mut Cursor<'_, S>) -> Expansion<Candidate<S::Step>> {
        let mut next = self.space.start();
        let mut edge_count = 0;
        let mut candidates = Vec::new();
        for source in task.sources.clone() {
            self.space.successors(cursor.go_to(source), task.step_length, &mut next, |step, next| {
                edge_count += 1;
                if let Some(target) = self.space.fingerprint(next) {
                    candidates.push(Candidate { edge: Edge { source, step }, target });
                }
            });
        }
        self.visited.prefetch(candidates.iter().map(|candidate| candidate.target));
        candidates.retain(|candidate| !self.visited.contains(candidate.target));
        candidates.shrink_to_fit();
        Expansion { edge_count, kept: candidates }
    }

    /// The second phase of a round. Adds the first edge to each new state to `level`, for as long as there is room.
    fn admit(&mut self, round: &[Expansion<Candidate<S::Step>>], level: &mut Vec<Edge<S::Step>>) {
        let targets: Vec<u64> = round.iter().flat_map(|it| &it.kept).map(|candidate| candidate.target).collect();
        let earlier_states = self.tree.state_count();
        self.reserve(earlier_states + level.len() + targets.len());
        let mut repeats = self.insert_all(&targets).into_iter().peekable();
        let mut position = 0;
        for expansion in round {
            for candidate in &expansion.kept {
                if repeats.next_if_eq(&position).is_none() {
                    if earlier_states + level.len() >= self.most_states {
                        self.is_full = true;
                        return;
                    }
                    level.push(candidate.edge);
                }
                position += 1;
            }
            self.edge_count += expansion.edge_count;
        }
    }

    /// Inserts fingerprints on all workers. Returns the positions of those that repeat an earlier one, in order.
    fn insert_all(&self, targets: &[u64]) -> Vec<usize> {
        let workers = self.jobs.min(targets.len().div_ceil(INSERTS_PER_WORKER));
        let mut repeats = on_workers(workers, |worker| {
            let is_own = |target: u64| target as u32 % workers as u32 == worker as u32;
            let own: Vec<(usize, u64)> = targets.iter().copied().enumerate().filter(|(_, it)| is_own(*it)).collect();
            let mut repeats = Vec::new();
            for run in own.chunks(Visited::PREFETCHED_AT_ONCE) {
                self.visited.prefetch(run.iter().map(|(_, target)| *target));
                for (position, target) in run {
                    match self.visited.insert(*target) {
                        Insert::New => {}
                        Insert::Seen => repeats.push(*position),
                        Insert::Full => unreachable!("a third of the slots are empty"),
                    }
                }
            }
            repeats
        });
        repeats.sort();
        repeats
    }

    /// Keeps the visited set at most two thirds full. It grows in large steps, since moving it is slow.
    fn reserve(&mut self, states: usize) {
        if states + states / 2 > self.visited.slots() {
            let most = self.most_states.saturating_add(CANDIDATES_PER_WORKER * self.jobs * 2);
            let planned = states.saturating_mul(4).min(most).max(states);
            self.visited.grow(planned + planned / 2, self.jobs);
        }
    }
}
