//! Traces as programs, which the machine sorts into cases.

use std::sync::Arc;

use super::Places;
use super::place::Layer;
use super::rules::{Flags, Operand, Step, first_named};
use super::state::State;
use super::support::{Support, Witness};
use super::writer::write_main;
use crate::case::{Case, Expectation, Prediction};
use crate::engine::{Net, Wanted};
use crate::hunts::young;
use crate::lang::{Program, print_items};
use crate::machine::{self, Run};

/// A trace whose frames are all closed, with the state after it.
pub(super) struct Closed {
    pub steps: Vec<Step>,
    pub state: State,
    pub is_forbidden: bool,
}

impl Closed {
    /// Closes what is open. If the first variable may then be read, it is, so that its value shows in the output.
    pub fn of(trace: &[Step]) -> Closed {
        let (mut steps, mut state) = (trace.to_vec(), Places::replay(trace));
        let close = first_named("close");
        while !state.frames.is_empty() {
            state.fire(close);
            steps.push(close);
        }
        if state.forbidden_steps == 0 {
            let read = first_named("read").on(Operand::Place(state.whole(0)));
            let mut after = state.clone();
            after.fire(read);
            if after.forbidden_steps == 0 {
                state = after;
                steps.push(read);
            }
        }
        let is_forbidden = state.forbidden_steps > 0 || state.is_forbidden_to_end();
        Closed { steps, state, is_forbidden }
    }

    pub fn program(&self, witness: Witness) -> Program {
        let mut program = programs([self], witness).remove(0);
        self.rewrite(&mut program);
        program
    }

    /// Writes the forms of its young feature. `false` if it has one that changes nothing.
    fn rewrite(&self, program: &mut Program) -> bool {
        self.state.feature.is_none_or(|feature| young::rewrite(feature, &mut [], &mut program.main))
    }

    fn expectation(&self, run: &Run) -> Expectation {
        match run.ending.fault() {
            Some(fault) => Expectation::Unsound(fault),
            None if self.is_forbidden => Expectation::Either,
            None => Expectation::Accept,
        }
    }

    /// rustc drops an array backwards in a function that moves out of it.
    fn has_ordered_output(&self) -> bool {
        !self.state.shape().contains(&Layer::Array) || !self.steps.iter().any(|step| step.is(Flags::MOVES_BY_PATTERN))
    }
}

/// The programs share their items.
fn programs<'a>(traces: impl IntoIterator<Item = &'a Closed>, witness: Witness) -> Vec<Program> {
    let mut support = Support::new(witness);
    let mains: Vec<_> = traces.into_iter().map(|it| (it.state.edition, write_main(&it.steps, &mut support))).collect();
    let items = Arc::new(support.into_items());
    mains.into_iter().map(|(edition, main)| Program { edition, items: items.clone(), main }).collect()
}

/// The case of each trace, if it is wanted. They share their items.
pub(super) fn cases_of_all(traces: &[Vec<Step>], wanted: Wanted) -> Vec<Vec<Case>> {
    let candidates: Vec<(usize, Closed)> =
        traces.iter().enumerate().filter_map(|(position, trace)| Some((position, candidate(trace, wanted)?))).collect();

    // The machine is quicker among few items, so it gets only those of one shape at a time.
    let mut kept = Vec::new();
    for alike in candidates.chunk_by(|(_, left), (_, right)| left.state.shape() == right.state.shape()) {
        let programs = programs(alike.iter().map(|(_, closed)| closed), Witness::Tracked);
        for ((position, closed), program) in alike.iter().zip(programs) {
            let run = machine::run(&program);
            if run.ending != machine::Ending::OutOfFuel && wanted.admits(closed.expectation(&run)) {
                kept.push((*position, closed, run));
            }
        }
    }

    // To write these again costs far less than to compile the items that only the others use.
    let programs = programs(kept.iter().map(|(_, closed, _)| *closed), Witness::Tracked);
    let items: Arc<str> = programs.first().map(|it| print_items(it.items.iter())).unwrap_or_default().into();
    let mut cases = vec![Vec::new(); traces.len()];
    for ((position, closed, run), mut program) in kept.into_iter().zip(programs) {
        if !closed.rewrite(&mut program) {
            continue;
        }
        let case = Case::sharing(items.clone(), &program.main, program.edition, closed.expectation(&run));
        let prediction = Prediction::of(run).map(|it| Prediction { is_ordered: closed.has_ordered_output(), ..it });
        cases[position].push(case.predicting(prediction));
    }
    cases
}

/// The closed trace, unless it is plain without a run that its case is not wanted.
fn candidate(trace: &[Step], wanted: Wanted) -> Option<Closed> {
    // In a pass over the graph, such a step leads to no program that an earlier edge lacks.
    if wanted != Wanted::All && trace.last()?.is(Flags::PRELUDE | Flags::CLOSES) {
        return None;
    }
    let closed = Closed::of(trace);
    // A trace that keeps the rules does not fault.
    (wanted != Wanted::Invalid || closed.is_forbidden).then_some(closed)
}
