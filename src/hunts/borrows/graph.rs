//! The net as a space for the explorer, and the order in which its edges are judged.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use xxhash_rust::xxh3::Xxh3Default;

use super::state::State;
use super::step::{Step, Trace, USUAL_EDITION};
use super::weights;
use crate::explore::{Graph, Space};
use crate::random::seeded;

/// A trace with this many forbidden firings is not extended.
const MOST_FORBIDDEN: u8 = 2;
/// This bounds the graph's memory to about 200 MB while it grows, and 80 MB after.
const MOST_EDGES: usize = 3_000_000;
const EDGES_PER_PARTITION: usize = 1024;

pub(super) struct Net {
    pub release: u32,
    pub seed: u64,
}

/// Some edges of one level, of which either those that fault are wanted, or the others.
#[derive(Clone)]
struct Stretch {
    edges: Range<usize>,
    wants_faults: bool,
    /// The length up to which every trace lies in this stretch or an earlier one.
    exhausts: usize,
}

/// The graph's edges in partitions. A rejected case costs no build, so those that fault run one level ahead.
pub(super) struct Agenda {
    graph: Graph<Net>,
    stretches: Vec<Stretch>,
    levels: usize,
    pub is_complete: bool,
}

fn hash(value: &impl Hash) -> u64 {
    let mut hasher = Xxh3Default::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl Space for Net {
    type State = State;
    type Step = Step;

    const LONGEST_STEP: usize = weights::LONGEST_STEP;

    fn replay(&self, steps: &[Step]) -> State {
        let mut state = State::new();
        steps.iter().for_each(|step| state.fire(*step));
        state
    }

    fn fingerprint(&self, state: &State) -> Option<u64> {
        if state.is_dead_end || state.forbidden >= MOST_FORBIDDEN { None } else { Some(hash(state)) }
    }

    fn successors(&self, state: &State, length: usize, visit: &mut dyn FnMut(Step, &State)) {
        state.each_step(|step| {
            if weights::length(state, step) == length && state.offers(step, self.release) {
                visit(step, &state.after(step));
            }
        });
    }

    /// A batch has one edition, and its cases of one shape share helpers. The seed orders the shapes.
    fn group(&self, state: &State) -> u32 {
        let edition = if state.edition == USUAL_EDITION { 0 } else { 1 + u32::from(state.edition > USUAL_EDITION) };
        edition << 30 | seeded(&[self.seed, hash(&state.vars[0].layers)]).u32(..1 << 30)
    }
}

impl Agenda {
    pub fn new(net: Net) -> Agenda {
        Agenda { graph: Graph::new(net, MOST_EDGES), stretches: Vec::new(), levels: 0, is_complete: false }
    }

    pub fn len(&self) -> usize {
        self.stretches.len()
    }

    pub fn grow(&mut self, jobs: usize) {
        self.is_complete = !self.graph.grow(jobs);
        let harmless = self.levels;
        if !self.is_complete {
            self.levels += 1;
            self.add(self.levels, true);
        }
        self.add(harmless, false);
        if let Some(last) = self.stretches.last_mut() {
            last.exhausts = harmless;
        }
    }

    fn add(&mut self, length: usize, wants_faults: bool) {
        let level = self.graph.level(length).expect("it has been grown");
        let exhausts = self.stretches.last().map_or(0, |stretch| stretch.exhausts);
        for start in level.clone().step_by(EDGES_PER_PARTITION) {
            let edges = start..level.end.min(start + EDGES_PER_PARTITION);
            self.stretches.push(Stretch { edges, wants_faults, exhausts });
        }
    }

    pub fn exhausts(&self, position: usize) -> usize {
        self.stretches.get(position).or(self.stretches.last()).map_or(0, |stretch| stretch.exhausts)
    }

    /// The traces of a partition, and whether those that fault are wanted.
    pub fn traces(&self, position: usize) -> Option<(Vec<Trace>, bool)> {
        let Stretch { edges, wants_faults, .. } = self.stretches.get(position)?.clone();
        // These steps lead to no program that an earlier edge lacks.
        let is_new = |steps: &Vec<Step>| steps.last().is_some_and(|it| !it.is_prelude() && *it != Step::Close);
        Some((
            edges.map(|edge| self.graph.trace(edge)).filter(is_new).map(|steps| Trace::of(&steps)).collect(),
            wants_faults,
        ))
    }
}
