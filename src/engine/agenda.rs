//! The order in which the edges of a net's graph are judged: shortest traces first, in numbered chunks.
//!
//! A level is made when it is first needed, and is never changed. So whoever reads an earlier level takes no lock while
//! a later one grows. To list a level's edges takes only the states before it, so the largest level is never fired.

use std::hash::{Hash, Hasher};
use std::sync::{Mutex, OnceLock};

use smallvec::SmallVec;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{Net, Rules, Step, Wanted};
use crate::case::Plan;
use crate::explore::{Edge, Graph, Growth, Limits, Space, Tree};

/// No longer trace is enumerated.
const LONGEST_TRACE: usize = 64;

pub(super) struct Agenda<N: Net> {
    seed: u64,
    /// `None` once it has given its last level.
    graph: Mutex<Option<Graph<NetSpace<N>>>>,
    /// The first has the traces of length 1. `None` past the end of the graph.
    levels: Vec<OnceLock<Option<Level<N>>>>,
}

/// The edges that end a trace of one length.
struct Level<N: Net> {
    tree: Tree<Step<N>>,
    edges: Vec<Edge<Step<N>>>,
}

/// Some edges of one level, and which of their cases are wanted.
pub(super) struct Chunk<'a, N: Net> {
    tree: &'a Tree<Step<N>>,
    edges: &'a [Edge<Step<N>>],
    pub wanted: Wanted,
}

pub(super) struct NetSpace<N: Net> {
    pub rules: Rules<N>,
}

/// Gathers what a key's `Hash` writes, to hash it in one go.
#[derive(Default)]
struct KeyBytes(SmallVec<[u8; 512]>);

impl<N: Net> Agenda<N> {
    pub fn new(plan: &Plan) -> Self {
        let graph = Graph::new(NetSpace { rules: Rules::of(plan) }, Limits::none(rayon::current_num_threads()));
        Agenda {
            seed: plan.order_seed,
            graph: Mutex::new(Some(graph)),
            levels: std::iter::repeat_with(OnceLock::new).take(LONGEST_TRACE).collect(),
        }
    }

    /// The chunk at a position, unless the graph ends before it. With it comes the length up to which every trace lies
    /// in this chunk or an earlier one.
    pub fn chunk(&self, mut position: usize) -> (Option<Chunk<'_, N>>, usize) {
        let mut exhausted = 0;
        for (length, wanted) in passes::<N>() {
            let Some(level) = self.level(length) else { continue };
            let mut chunks = level.edges.chunks(N::SEARCH.traces_per_partition);
            let count = chunks.len();
            if wanted != Wanted::Invalid && position + 1 >= count {
                exhausted = length;
            }
            match chunks.nth(position) {
                Some(edges) => return (Some(Chunk { tree: &level.tree, edges, wanted }), exhausted),
                None => position -= count,
            }
        }
        (None, exhausted)
    }

    /// The levels before it have been made.
    fn level(&self, length: usize) -> Option<&Level<N>> {
        let make = || {
            let mut graph = self.graph.lock().expect("growing does not panic");
            let level = graph.as_mut().and_then(|graph| self.next_level(graph, length));
            if level.is_none() {
                *graph = None;
            }
            level
        };
        self.levels[length - 1].get_or_init(make).as_ref()
    }

    fn next_level(&self, graph: &mut Graph<NetSpace<N>>, length: usize) -> Option<Level<N>> {
        let earlier = self.levels[..length - 1].iter().filter_map(|level| level.get()?.as_ref());
        let sizes: Vec<usize> = earlier.map(|level| level.edges.len()).collect();
        let room = N::SEARCH.most_edges.saturating_sub(sizes.iter().sum());
        // Finding out that a level is too large would cost more than all the levels before it.
        if let [.., second_last, last] = sizes[..]
            && second_last >= N::SEARCH.traces_per_partition
            && last * last / second_last > room
        {
            return None;
        }
        if length > 1 && graph.grow() != Growth::Grew {
            return None;
        }
        let mut ranked = graph.next_edges(room, |source, edge| Some((self.rank(source, edge), edge)))?;
        ranked.sort_unstable_by_key(|(rank, edge)| (*rank, edge.source, edge.step));
        Some(Level { tree: graph.tree().clone(), edges: ranked.into_iter().map(|(_, edge)| edge).collect() })
    }

    /// Within a group, the seed orders the edges, and those with greater weights tend to come sooner.
    fn rank(&self, source: &Reached<N>, edge: Edge<Step<N>>) -> (u32, u32) {
        let mut bytes = KeyBytes::default();
        (edge.source, edge.step).hash(&mut bytes);
        let chance = xxh3_64_with_seed(&bytes.0, self.seed) as f32;
        let weight = source.weight * edge.step.rule().weight as f32;
        // The bits of positive floats are in the same order as their values.
        (N::group(&source.state, self.seed), (chance / weight).to_bits())
    }
}

/// Each length in its turn, with the cases that are then wanted of it.
fn passes<N: Net>() -> Vec<(usize, Wanted)> {
    let mut passes = Vec::new();
    for length in 1..=LONGEST_TRACE {
        if N::SEARCH.tries_invalid_first {
            passes.push((length, Wanted::Invalid));
            if length > 1 {
                passes.push((length - 1, Wanted::AllButInvalid));
            }
        } else {
            passes.push((length, Wanted::All));
        }
    }
    passes
}

impl<N: Net> Chunk<'_, N> {
    pub fn traces(&self) -> Vec<Vec<Step<N>>> {
        self.edges.iter().map(|edge| self.tree.trace(*edge)).collect()
    }
}

/// A state, with the product of the weights of the steps that led to it.
pub(super) struct Reached<N: Net> {
    state: N::State,
    weight: f32,
}

impl<N: Net> Clone for Reached<N> {
    fn clone(&self) -> Self {
        Reached { state: self.state.clone(), weight: self.weight }
    }
}

impl<N: Net> Space for NetSpace<N> {
    type State = Reached<N>;
    type Step = Step<N>;

    const LONGEST_STEP: usize = N::SEARCH.longest_step;

    fn start(&self) -> Reached<N> {
        Reached { state: N::start(), weight: 1.0 }
    }

    fn steps(&self, Reached { state, .. }: &Reached<N>, length: usize, mut visit: impl FnMut(Step<N>)) {
        let visit_if_as_long = |step: Step<N>| {
            if step.length(state) == length {
                visit(step);
            }
        };
        self.rules.each_step(state, |rule| rule.length.min(Self::LONGEST_STEP) <= length, visit_if_as_long);
    }

    fn fire(&self, source: &Reached<N>, step: Step<N>, next: &mut Reached<N>) {
        next.state.clone_from(&source.state);
        N::fire(&mut next.state, step);
        next.weight = source.weight * step.rule().weight as f32;
    }

    fn fingerprint(&self, reached: &Reached<N>) -> Option<u64> {
        let mut bytes = KeyBytes::default();
        N::key(&reached.state)?.hash(&mut bytes);
        Some(bytes.finish())
    }
}

impl Hasher for KeyBytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxh3_64(&self.0)
    }
}
