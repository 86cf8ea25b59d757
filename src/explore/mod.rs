//! The explorer: a breadth-first search of a reachability graph, on all workers. It knows no particular net.
//!
//! Hunts, `explore` and `synth` all use it. What it finds never depends on timing or on the number of workers.

mod graph;
#[cfg(test)]
mod tests;
mod tree;
mod visited;
mod workers;

use std::sync::atomic::{AtomicU64, Ordering};

pub(crate) use graph::{Graph, Growth, Limits};
pub(crate) use tree::{Edge, Tree};

/// A net, as the explorer sees it.
pub(crate) trait Space: Sync {
    type State: Clone;
    type Step: Copy + Send + Sync;

    /// The most that one step adds to the length of a trace.
    const LONGEST_STEP: usize;

    fn start(&self) -> Self::State;

    /// Visits each step of this length that is enabled, in a fixed order.
    fn steps(&self, state: &Self::State, length: usize, visit: impl FnMut(Self::Step));

    /// Overwrites `next` with the state after an enabled step.
    fn fire(&self, state: &Self::State, step: Self::Step, next: &mut Self::State);

    /// Equal for states that have the same future. `None` for a state that is not worth going on from.
    fn fingerprint(&self, state: &Self::State) -> Option<u64>;

    /// Visits the same steps, each with the state that it leads to. `next` is room to work in.
    fn successors(
        &self,
        state: &Self::State,
        length: usize,
        next: &mut Self::State,
        mut visit: impl FnMut(Self::Step, &Self::State),
    ) {
        self.steps(state, length, |step| {
            self.fire(state, step, next);
            visit(step, next);
        });
    }
}
