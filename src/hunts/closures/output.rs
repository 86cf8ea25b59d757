//! What a program prints. A wrapper only decides how often its statements run, so captures play no part here.

use super::place::{Layer, Place, has_tracked};
use super::state::State;
use super::uses::{Action, Use};
use super::wrapper::Statement;

/// Numbers lie so far apart that no increments take one to the next.
const STEP: u64 = 20;
const NUMBERS_PER_VALUE: u64 = 10;

/// Where the counters of a new value come from.
#[derive(Clone, Copy)]
pub(super) enum Origin {
    Declaration(u8),
    Assignment(Use),
}

/// A variable's counters are known by their slots: 0 for the innermost, and its depth for that of a side.
pub(super) fn slot(place: Place) -> usize {
    if place.is_side { place.depth() } else { 0 }
}

impl Origin {
    pub fn number(self, slot: usize) -> u64 {
        let value = match self {
            Origin::Declaration(var) => 2 * var,
            Origin::Assignment(assignment) => 2 * assignment.serial + 1,
        };
        (u64::from(value) * NUMBERS_PER_VALUE + slot as u64 + 1) * STEP
    }
}

/// The numbers that a valid program prints. Those of destructors are in no particular order.
pub(super) fn output(state: &State) -> Vec<u64> {
    let counters = state.variables.iter().map(|variable| vec![0; variable.layers.len() + 1]).collect();
    let mut run = Run { state, counters, output: Vec::new() };
    state.in_scope().for_each(|var| run.fill(Place::whole(var), Origin::Declaration(var)));
    run.statements(&state.body);
    state.in_scope().for_each(|var| run.drop(Place::whole(var)));
    run.output
}

/// A value that is moved is dropped with the number that it has then. Nothing can change that afterwards, so moves are
/// left out, and the value counts as dropped when its place is assigned or ends.
struct Run<'a> {
    state: &'a State,
    /// By variable and slot.
    counters: Vec<Vec<u64>>,
    output: Vec<u64>,
}

impl Run<'_> {
    fn statements(&mut self, statements: &[Statement]) {
        for statement in statements {
            match statement {
                Statement::Use(next) => self.run_use(*next),
                Statement::Wrapped(wrapper, inside) => {
                    if let Some(var) = wrapper.parameter {
                        self.fill(Place::whole(var), Origin::Declaration(var));
                    }
                    for _ in 0..wrapper.runs() {
                        self.statements(inside);
                    }
                    if let Some(var) = wrapper.parameter {
                        self.drop(Place::whole(var));
                    }
                }
            }
        }
    }

    fn run_use(&mut self, next: Use) {
        let layers = self.state.layers(next.place);
        if next.action == Action::Assign {
            self.drop(next.place);
            self.fill(next.place, Origin::Assignment(next));
        }
        if next.action == Action::Increment || next.changes_its_binding(layers) {
            *self.counter(next.place) += 1;
        }
        if next.shows_its_binding(layers) {
            self.print(next.place);
        }
    }

    /// The innermost counter of a place.
    fn counter(&mut self, place: Place) -> &mut u64 {
        &mut self.counters[usize::from(place.var)][slot(place)]
    }

    fn print(&mut self, place: Place) {
        let number = *self.counter(place);
        self.output.push(number);
    }

    fn fill(&mut self, place: Place, origin: Origin) {
        for leaf in self.leaves(place) {
            *self.counter(leaf) = origin.number(slot(leaf));
        }
    }

    fn drop(&mut self, place: Place) {
        for leaf in self.leaves(place) {
            if has_tracked(leaf.ty(self.state.layers(leaf))) {
                self.print(leaf);
            }
        }
    }

    /// The counters in a place, each with its `Tracked` if it has one.
    fn leaves(&self, place: Place) -> Vec<Place> {
        let layers = self.state.layers(place);
        let innermost = layers.iter().take_while(|layer| **layer != Layer::Tracked).count();
        let mut leaves = vec![Place { depth: innermost as u8, is_side: false, ..place }];
        for (depth, layer) in (1..).zip(layers) {
            leaves.extend(layer.side().map(|_| Place { depth, is_side: true, ..place }));
        }
        leaves.retain(|leaf| place.contains(*leaf));
        leaves
    }
}
