//! The parent map: for each state, the edge that first reached it. States are not stored, but replayed from it.

use std::ops::Range;
use std::sync::Arc;

use super::Space;

/// States are numbered in the order in which they are found, so a parent's number is less than its child's.
pub(crate) type StateId = u32;

const START: StateId = 0;

#[derive(Clone, Copy)]
pub(crate) struct Edge<Step> {
    pub source: StateId,
    pub step: Step,
}

/// A clone shares the levels, and can be read while the original grows.
#[derive(Clone)]
pub(crate) struct Tree<Step> {
    /// The first holds the states at distance 1.
    levels: Vec<Level<Step>>,
}

#[derive(Clone)]
struct Level<Step> {
    first: StateId,
    edges: Arc<Vec<Edge<Step>>>,
}

/// Replays the trace of one state after another. Neighbours share most of their traces, so it keeps the last one.
pub(super) struct Cursor<'a, S: Space> {
    space: &'a S,
    tree: &'a Tree<S::Step>,
    path: Vec<StateId>,
    /// The states on the path. Those past its end are kept for their allocations.
    states: Vec<S::State>,
}

impl<Step: Copy> Tree<Step> {
    pub(super) fn new() -> Self {
        Tree { levels: Vec::new() }
    }

    /// The greatest distance at which states have been looked for.
    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn state_count(&self) -> usize {
        self.states_at(self.depth()).end as usize
    }

    pub(super) fn states_at(&self, distance: usize) -> Range<StateId> {
        if distance == 0 {
            return START..START + 1;
        }
        let level = &self.levels[distance - 1];
        level.first..level.first + level.edges.len() as StateId
    }

    pub(super) fn add_level(&mut self, edges: Vec<Edge<Step>>) {
        self.levels.push(Level { first: self.state_count() as StateId, edges: Arc::new(edges) });
    }

    fn edge_to(&self, state: StateId) -> Edge<Step> {
        let level = &self.levels[self.levels.partition_point(|level| level.first <= state) - 1];
        level.edges[(state - level.first) as usize]
    }

    /// A shortest trace that ends with an edge.
    pub fn trace(&self, mut edge: Edge<Step>) -> Vec<Step> {
        let mut steps = vec![edge.step];
        while edge.source != START {
            edge = self.edge_to(edge.source);
            steps.push(edge.step);
        }
        steps.reverse();
        steps
    }
}

impl<'a, S: Space> Cursor<'a, S> {
    pub fn new(space: &'a S, tree: &'a Tree<S::Step>) -> Self {
        Cursor { space, tree, path: vec![START], states: vec![space.start()] }
    }

    pub fn go_to(&mut self, target: StateId) -> &S::State {
        while self.path.pop_if(|state| *state > target).is_some() {}
        if self.path.last() != Some(&target) {
            let edge = self.tree.edge_to(target);
            self.go_to(edge.source);
            if self.states.len() == self.path.len() {
                self.states.push(self.space.start());
            }
            let (earlier, spare) = self.states.split_at_mut(self.path.len());
            self.space.fire(&earlier[earlier.len() - 1], edge.step, &mut spare[0]);
            self.path.push(target);
        }
        &self.states[self.path.len() - 1]
    }
}
