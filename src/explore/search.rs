//! The paper's Algorithm 1: breadth-first search of the canonical reachability graph, on all workers.
//!
//! A level is split into partitions by fingerprint and expanded in rounds of whole partitions. Which states a round
//! expands never depends on timing, so the counts are the same for any number of workers, even when a limit stops it.
//! For the same reason, a round that does not fit in memory is left out of the counts as a whole.

use crossbeam::deque::{Steal, Stealer, Worker as Deque};
use xxhash_rust::xxh3::xxh3_64;

use super::limits::{HEADER_BYTES, LINK_BYTES, Limits};
use super::visited::{Insert, Visited};
use crate::net::{Choice, Config, Firing, Net, Var, put, take};

const PARTITIONS: usize = 256;
/// The most states that one round expands, unless a single partition has more.
const ROUND: u64 = 1 << 16;
/// The bytes of frontier in one task.
const TASK: usize = 256;
/// A round with fewer states is not worth a thread.
const PARALLEL_FROM: u64 = 32;
const ORDINAL_BITS: u32 = 24;

/// An edge, by its source state and its position among that state's successors.
///
/// A state's number says which worker found it, and where among that worker's links it is. The root is 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Edge(u64);

pub(crate) struct Graph {
    pub states: u64,
    pub edges: u64,
    pub complete: bool,
    /// The edges that the search was asked to watch for.
    pub watched: Vec<Edge>,
    /// The parent map: for each worker, the edge by which it first reached each of its states.
    links: Vec<Vec<Edge>>,
}

/// What to look out for, beyond counting.
pub(crate) trait Watch: Sync {
    /// Whether the search ends with the first level that has a wanted edge.
    const STOPS: bool = false;

    fn wants(&self, choice: Choice<'_>, next: &Config) -> bool;
}

impl Watch for () {
    fn wants(&self, _: Choice<'_>, _: &Config) -> bool {
        false
    }
}

/// States in a row, each as its number, its length and its canonical form.
#[derive(Default)]
struct Segment {
    bytes: Vec<u8>,
    states: u64,
    /// The memory that is charged for these states until they are expanded.
    cost: u64,
}

/// Aligned so that no two workers write to one cache line.
#[repr(align(128))]
#[derive(Default)]
struct Worker {
    index: u64,
    stride: u64,
    links: Vec<Edge>,
    next_level: Vec<Segment>,
    edges: u64,
    watched: Vec<Edge>,
    /// The memory charged for all the states that this worker has found, and the figure past which it pauses.
    charged: u64,
    allowance: u64,
    found_no_slot: bool,
}

/// One thread's buffers for the state at hand.
#[derive(Default)]
struct Scratch {
    current: Config,
    next: Config,
    /// The successors' forms back to back, and each one's fingerprint and end.
    forms: Vec<u8>,
    found: Vec<(u64, usize)>,
}

struct Search<'a, W> {
    net: &'a Net,
    watch: &'a W,
    limits: Limits,
    visited: Visited,
    workers: Vec<Worker>,
    /// The cost of the frontier that has been expanded and freed.
    released: u64,
}

pub(crate) fn search<W: Watch>(net: &Net, limits: Limits, watch: &W) -> Graph {
    let mut search = Search::new(net, limits, watch);
    let (mut states, mut edges, mut watched) = (1, 0, Vec::new());
    // New states for each expanded one, as last seen.
    let mut growth = 1;
    let complete = 'search: loop {
        let mut level = search.take_level();
        if level.is_empty() || (W::STOPS && !watched.is_empty()) {
            break level.is_empty();
        }
        while !level.is_empty() {
            if states > limits.states {
                break 'search false;
            }
            let room = limits.states.min(limits.states_in_memory()).saturating_sub(states);
            let affordable = (limits.bytes / 256).max(states / 8).min(room / 2);
            // Growth can leap between levels, so a wide level starts with a single partition as a sample.
            let quota = if level.len() == PARTITIONS { 0 } else { (affordable / growth).min(ROUND) };
            let (mut round, mut size) = (Vec::new(), 0);
            while let Some(partition) = level.pop_if(|_| size == 0 || size < quota) {
                size += partition.iter().map(|segment| segment.states).sum::<u64>();
                round.extend(partition);
            }
            search.reserve(states + size * growth);
            if !search.expand_round(&round, size >= PARALLEL_FROM) {
                break 'search false;
            }
            growth = (search.states() - states).div_ceil(size).max(1);
            states = search.states();
            edges = search.workers.iter().map(|worker| worker.edges).sum();
            search.workers.iter_mut().for_each(|worker| watched.append(&mut worker.watched));
        }
    };
    Graph {
        states: states.min(limits.states),
        edges,
        complete: complete && states <= limits.states,
        watched,
        links: search.workers.into_iter().map(|worker| worker.links).collect(),
    }
}

impl<'a, W: Watch> Search<'a, W> {
    fn new(net: &'a Net, limits: Limits, watch: &'a W) -> Self {
        let stride = limits.jobs.max(1) as u64;
        let mut workers: Vec<Worker> = (0..stride).map(|index| Worker { index, stride, ..Worker::default() }).collect();
        workers.iter_mut().for_each(|worker| worker.next_level.resize_with(PARTITIONS, Segment::default));
        let visited = Visited::with_slots(512);
        let mut root = Vec::new();
        Config::default().encode(&mut root);
        workers[0].admit(&visited, Edge(0), xxh3_64(&root), &root);
        Search { net, watch, limits, visited, workers, released: 0 }
    }

    fn states(&self) -> u64 {
        self.workers.iter().map(|worker| worker.links.len() as u64).sum()
    }

    /// The next level's partitions, without the empty ones.
    fn take_level(&mut self) -> Vec<Vec<Segment>> {
        let take_partition = |partition: usize| -> Vec<Segment> {
            let segments = self.workers.iter_mut().map(|it| std::mem::take(&mut it.next_level[partition]));
            segments.filter(|it| it.states > 0).collect()
        };
        (0..PARTITIONS).map(take_partition).filter(|it| !it.is_empty()).collect()
    }

    fn reserve(&mut self, states: u64) {
        let slots = self.limits.slots_for(states);
        if states * 4 > self.visited.slots() as u64 * 3 && slots > self.visited.slots() {
            self.visited.grow(slots, self.workers.len());
        }
    }

    /// The memory left for links and frontier, or nothing if the search has outgrown its limit.
    fn spare_bytes(&self) -> Option<u64> {
        let held = self.workers.iter().map(|worker| worker.charged).sum::<u64>() - self.released;
        let spare = self.limits.bytes_for_links_and_frontier().checked_sub(held);
        spare.filter(|_| self.states() <= self.limits.states_in_memory())
    }

    /// Says whether the round fits in memory. Each worker pauses at its share of what is spare, so that they need no
    /// common counter.
    fn expand_round(&mut self, round: &[Segment], in_parallel: bool) -> bool {
        let count = if in_parallel { self.workers.len() } else { 1 };
        let mut pending: Vec<&[u8]> = round.iter().map(|segment| &segment.bytes[..]).collect();
        while let Some(spare) = self.spare_bytes() {
            if pending.is_empty() {
                self.released += round.iter().map(|segment| segment.cost).sum::<u64>();
                return true;
            }
            if self.workers.iter().any(|worker| worker.found_no_slot) {
                let slots = self.limits.slots_for(self.states()).max(self.visited.slots() * 9 / 8);
                self.visited.grow(slots, self.workers.len());
            }
            for worker in &mut self.workers {
                (worker.allowance, worker.found_no_slot) = (worker.charged + spare / count as u64, false);
            }
            pending = share_out(self.net, &self.visited, &pending, &mut self.workers[..count], self.watch);
        }
        false
    }
}

/// Deals states out to the workers, and returns those left when all have paused. One that runs dry steals.
fn share_out<'a>(
    net: &Net,
    visited: &Visited,
    rows: &[&'a [u8]],
    workers: &mut [Worker],
    watch: &impl Watch,
) -> Vec<&'a [u8]> {
    let [first, others @ ..] = workers else { return Vec::new() };
    if others.is_empty() {
        let scratch = &mut Scratch::default();
        let rests = rows.iter().map(|row| first.expand(net, visited, row, scratch, watch));
        return rests.filter(|rest| !rest.is_empty()).collect();
    }
    let deques: Vec<Deque<&[u8]>> = (0..=others.len()).map(|_| Deque::new_fifo()).collect();
    for (index, mut rest) in rows.iter().copied().enumerate() {
        while !rest.is_empty() {
            let start = rest;
            while !rest.is_empty() && start.len() - rest.len() < TASK {
                next_state(&mut rest);
            }
            deques[index % deques.len()].push(&start[..start.len() - rest.len()]);
        }
    }
    let stealers: Vec<Stealer<&[u8]>> = deques.iter().map(Deque::stealer).collect();
    let work = |worker: &mut Worker, own: Deque<&'a [u8]>| {
        let scratch = &mut Scratch::default();
        let steal = || stealers.iter().map(|other| other.steal_batch_and_pop(&own)).collect::<Steal<_>>();
        while let Some(task) = own.pop().or_else(|| std::iter::repeat_with(steal).find(|it| !it.is_retry())?.success())
        {
            let rest = worker.expand(net, visited, task, scratch, watch);
            if !rest.is_empty() {
                return own.push(rest);
            }
        }
    };
    std::thread::scope(|scope| {
        let mut deques = deques.into_iter();
        for (worker, deque) in others.iter_mut().zip(&mut deques) {
            scope.spawn(|| work(worker, deque));
        }
        work(first, deques.next().expect("one for each worker"));
    });
    stealers.iter().flat_map(|stealer| std::iter::from_fn(|| stealer.steal().success())).collect()
}

fn next_state<'a>(bytes: &mut &'a [u8]) -> (u64, &'a [u8]) {
    let (number, length) = (take(bytes), take(bytes));
    let (form, rest) = bytes.split_at(length as usize);
    *bytes = rest;
    (number, form)
}

impl Worker {
    /// Returns the states left when the worker has to pause, for want of memory or of a slot.
    fn expand<'a>(
        &mut self,
        net: &Net,
        visited: &Visited,
        mut states: &'a [u8],
        scratch: &mut Scratch,
        watch: &impl Watch,
    ) -> &'a [u8] {
        let Scratch { current, next, forms, found } = scratch;
        while !states.is_empty() && self.charged <= self.allowance && !self.found_no_slot {
            let (with_this_state, watched_before) = (states, self.watched.len());
            let (number, form) = next_state(&mut states);
            let edge = |ordinal: usize| Edge(number << ORDINAL_BITS | ordinal as u64);
            current.decode(form);
            forms.clear();
            found.clear();
            net.successors(current, next, &mut |choice, next| {
                if watch.wants(choice, next) {
                    self.watched.push(edge(found.len()));
                }
                next.encode(forms);
                found.push((0, forms.len()));
            });
            let mut start = 0;
            for (fingerprint, end) in found.iter_mut() {
                *fingerprint = xxh3_64(&forms[std::mem::replace(&mut start, *end)..*end]);
            }
            std::hint::black_box(found.iter().fold(0, |sum, (fingerprint, _)| sum ^ visited.touch(*fingerprint)));
            let mut start = 0;
            for (ordinal, (fingerprint, end)) in found.iter().enumerate() {
                let form = &forms[std::mem::replace(&mut start, *end)..*end];
                if self.admit(visited, edge(ordinal), *fingerprint, form) == Insert::Full {
                    self.found_no_slot = true;
                    self.watched.truncate(watched_before);
                    return with_this_state;
                }
            }
            self.edges += found.len() as u64;
        }
        states
    }

    fn admit(&mut self, visited: &Visited, edge: Edge, fingerprint: u64, form: &[u8]) -> Insert {
        let result = visited.insert(fingerprint);
        if result == Insert::New {
            let segment = &mut self.next_level[fingerprint as usize % PARTITIONS];
            put(&mut segment.bytes, self.links.len() as u64 * self.stride + self.index);
            put(&mut segment.bytes, form.len() as u64);
            segment.bytes.extend_from_slice(form);
            segment.states += 1;
            let cost = HEADER_BYTES + form.len() as u64;
            segment.cost += cost;
            self.charged += cost + LINK_BYTES;
            self.links.push(edge);
        }
        result
    }
}

impl Graph {
    /// A shortest firing sequence that ends with `edge`. Its variables are numbered from 0.
    pub fn trace(&self, net: &Net, mut edge: Edge) -> Vec<Firing> {
        let mut ordinals = Vec::new();
        loop {
            ordinals.push(edge.0 & ((1 << ORDINAL_BITS) - 1));
            let source = (edge.0 >> ORDINAL_BITS) as usize;
            if source == 0 {
                break;
            }
            edge = self.links[source % self.links.len()][source / self.links.len()];
        }
        let mut config = Config::default();
        let mut trace: Vec<Firing> = Vec::new();
        for ordinal in ordinals.into_iter().rev() {
            let (mut seen, output) = (0, Var(trace.len() as u16));
            net.successors(&config, &mut Config::default(), &mut |choice, _| {
                trace.extend((seen == ordinal).then(|| choice.record(&config, output)));
                seen += 1;
            });
            config = trace.last().and_then(|firing| net.replay(firing, &config)).expect("the search took this edge");
        }
        trace
    }
}
