//! The paper's Algorithm 1: breadth-first search of the canonical reachability graph, on all workers.
//!
//! A level is split into partitions by fingerprint and expanded in rounds of whole partitions. Which states a round
//! expands never depends on timing, so the counts are the same for any number of workers, even when a limit stops it.

use crossbeam::deque::{Steal, Stealer, Worker as Deque};
use xxhash_rust::xxh3::xxh3_64;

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
/// A generous guess at what a state costs in the frontier.
const FRONTIER_BYTES: u64 = 32;

#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub states: u64,
    pub bytes: u64,
    pub jobs: usize,
}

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
    overflow: Vec<(Edge, Vec<u8>)>,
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

pub(crate) fn search<W: Watch>(net: &Net, limits: Limits, watch: &W) -> Graph {
    let stride = limits.jobs.max(1) as u64;
    let mut workers: Vec<Worker> = (0..stride).map(|index| Worker { index, stride, ..Worker::default() }).collect();
    workers.iter_mut().for_each(|worker| worker.next_level.resize_with(PARTITIONS, Segment::default));
    let mut visited = Visited::with_slots(512);
    let mut root = Vec::new();
    Config::default().encode(&mut root);
    workers[0].admit(&visited, Edge(0), xxh3_64(&root), &root);

    let states = |workers: &[Worker]| workers.iter().map(|worker| worker.links.len() as u64).sum::<u64>();
    // New states for each expanded one, as last seen.
    let mut growth = 1;
    let mut expanded = 0;
    let complete = 'search: loop {
        let mut take_partition = |partition: usize| -> Vec<Segment> {
            workers
                .iter_mut()
                .map(|it| std::mem::take(&mut it.next_level[partition]))
                .filter(|it| it.states > 0)
                .collect()
        };
        let mut level: Vec<Vec<Segment>> =
            (0..PARTITIONS).map(&mut take_partition).filter(|it| !it.is_empty()).collect();
        if level.is_empty() || (W::STOPS && workers.iter().any(|worker| !worker.watched.is_empty())) {
            break level.is_empty();
        }
        while !level.is_empty() {
            let before = states(&workers);
            if before > limits.states {
                break 'search false;
            }
            let affordable = (limits.bytes / 256).max(before / 8).min((limits.states - before) / 2);
            let quota = (affordable / growth).min(ROUND);
            let (mut round, mut size) = (Vec::new(), 0);
            while let Some(partition) = level.pop_if(|_| size == 0 || size < quota) {
                size += partition.iter().map(|segment| segment.states).sum::<u64>();
                round.extend(partition);
            }
            let expected = before + size * growth;
            let slots = match expected * 4 > visited.slots() as u64 * 3 {
                true => {
                    (expected * 8).min(limits.states.saturating_mul(3) / 2).min(limits.bytes / 32).max(expected * 3 / 2)
                }
                false => 0,
            };
            if (slots + visited.slots() as u64 + expected) * 8 + (expected - expanded) * FRONTIER_BYTES > limits.bytes {
                break 'search false;
            }
            if slots > 0 {
                visited.grow(slots as usize, workers.len());
            }
            run_round(
                net,
                &visited,
                &round,
                if size < PARALLEL_FROM { &mut workers[..1] } else { &mut workers },
                watch,
            );
            workers.iter_mut().for_each(|worker| worker.admit_overflow(&mut visited));
            growth = (states(&workers) - before).div_ceil(size).max(1);
            expanded += size;
        }
    };
    Graph {
        states: states(&workers).min(limits.states),
        edges: workers.iter().map(|worker| worker.edges).sum(),
        complete: complete && states(&workers) <= limits.states,
        watched: workers.iter().flat_map(|worker| &worker.watched).copied().collect(),
        links: workers.into_iter().map(|worker| worker.links).collect(),
    }
}

/// Deals the round out to the workers. One that runs dry steals from the others.
fn run_round(net: &Net, visited: &Visited, round: &[Segment], workers: &mut [Worker], watch: &impl Watch) {
    let [first, others @ ..] = workers else { return };
    if others.is_empty() {
        let scratch = &mut Scratch::default();
        return round.iter().for_each(|segment| first.expand(net, visited, &segment.bytes, scratch, watch));
    }
    let deques: Vec<Deque<&[u8]>> = (0..=others.len()).map(|_| Deque::new_fifo()).collect();
    for (index, segment) in round.iter().enumerate() {
        let mut rest = &segment.bytes[..];
        while !rest.is_empty() {
            let start = rest;
            while !rest.is_empty() && start.len() - rest.len() < TASK {
                next_state(&mut rest);
            }
            deques[index % deques.len()].push(&start[..start.len() - rest.len()]);
        }
    }
    let stealers: Vec<Stealer<&[u8]>> = deques.iter().map(Deque::stealer).collect();
    let work = |worker: &mut Worker, own: Deque<_>| {
        let scratch = &mut Scratch::default();
        let steal = || stealers.iter().map(|other| other.steal_batch_and_pop(&own)).collect::<Steal<_>>();
        while let Some(task) = own.pop().or_else(|| std::iter::repeat_with(steal).find(|it| !it.is_retry())?.success())
        {
            worker.expand(net, visited, task, scratch, watch);
        }
    };
    std::thread::scope(|scope| {
        let mut deques = deques.into_iter();
        for (worker, deque) in others.iter_mut().zip(&mut deques) {
            scope.spawn(|| work(worker, deque));
        }
        work(first, deques.next().expect("one for each worker"));
    });
}

fn next_state<'a>(bytes: &mut &'a [u8]) -> (u64, &'a [u8]) {
    let (number, length) = (take(bytes), take(bytes));
    let (form, rest) = bytes.split_at(length as usize);
    *bytes = rest;
    (number, form)
}

impl Worker {
    fn expand(&mut self, net: &Net, visited: &Visited, mut states: &[u8], scratch: &mut Scratch, watch: &impl Watch) {
        let Scratch { current, next, forms, found } = scratch;
        while !states.is_empty() {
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
            self.edges += found.len() as u64;
            let mut start = 0;
            for (fingerprint, end) in found.iter_mut() {
                *fingerprint = xxh3_64(&forms[std::mem::replace(&mut start, *end)..*end]);
            }
            std::hint::black_box(found.iter().fold(0, |sum, (fingerprint, _)| sum ^ visited.touch(*fingerprint)));
            let mut start = 0;
            for (ordinal, (fingerprint, end)) in found.iter().enumerate() {
                let form = &forms[std::mem::replace(&mut start, *end)..*end];
                if self.admit(visited, edge(ordinal), *fingerprint, form) == Insert::Full {
                    self.overflow.push((edge(ordinal), form.to_vec()));
                }
            }
        }
    }

    fn admit(&mut self, visited: &Visited, edge: Edge, fingerprint: u64, form: &[u8]) -> Insert {
        let result = visited.insert(fingerprint);
        if result == Insert::New {
            let segment = &mut self.next_level[fingerprint as usize % PARTITIONS];
            put(&mut segment.bytes, self.links.len() as u64 * self.stride + self.index);
            put(&mut segment.bytes, form.len() as u64);
            segment.bytes.extend_from_slice(form);
            segment.states += 1;
            self.links.push(edge);
        }
        result
    }

    fn admit_overflow(&mut self, visited: &mut Visited) {
        while let Some((edge, form)) = self.overflow.pop() {
            while self.admit(visited, edge, xxh3_64(&form), &form) == Insert::Full {
                visited.grow(visited.slots() * 2, 1);
            }
        }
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
