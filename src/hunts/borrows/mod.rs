//! The `borrows` hunt: does the compiler let a place be changed under a use?
//!
//! It fires the net's rules on real places, the forbidden ones too, and the machine sorts the traces.

mod graph;
mod lower;
mod offers;
mod rules;
mod shape;
mod sites;
mod smaller;
mod state;
mod step;
mod support;
#[cfg(test)]
mod tests;
mod walk;
mod weights;

use std::sync::{Arc, RwLock, RwLockReadGuard};

use super::{Derivation, Partitions};
use crate::lang::{Block, Program};
use crate::machine::{self, Ending, Fault};
use crate::model::Plan;
use crate::program::{Case, Expectation};
use crate::random::{Choose, seeded};
use graph::{Agenda, Net};
use shape::Layer;
use state::State;
use step::{Act, Form, Mode, Site, Step, Trace, USUAL_EDITION, Use};
use support::{Support, Witness};
use weights::{WALKS_ONE_IN, WALKS_PER_SHAPE};

const SHAPES_PER_PARTITION: usize = 8;

/// The cases of the `borrows` hunt: every short trace, shortest first, with seeded walks among and after them.
pub struct Borrows {
    seed: u64,
    release: u32,
    agenda: RwLock<Agenda>,
}

/// A case's trace.
struct Derived {
    trace: Trace,
    release: u32,
    fault: Option<Fault>,
}

impl Borrows {
    /// The cases depend on nothing but the plan's seed and oldest release.
    pub fn new(plan: &Plan) -> Borrows {
        let (seed, release) = (plan.seed, plan.oldest_release);
        Borrows { seed, release, agenda: RwLock::new(Agenda::new(Net { release, seed })) }
    }

    /// The agenda, grown to a position if it gets so far. Whoever needs a level first grows it, on all cores.
    fn agenda(&self, position: usize) -> RwLockReadGuard<'_, Agenda> {
        let is_short = |agenda: &Agenda| agenda.len() <= position && !agenda.is_complete;
        if is_short(&self.agenda.read().expect("not poisoned")) {
            let mut agenda = self.agenda.write().expect("not poisoned");
            while is_short(&agenda) {
                agenda.grow(rayon::current_num_threads());
            }
        }
        self.agenda.read().expect("not poisoned")
    }

    fn walks(&self, number: u64) -> Vec<Trace> {
        let rng = &mut seeded(&[self.seed, number]);
        let newest = if self.release >= 85 { 2024 } else { USUAL_EDITION };
        let edition = rng.one_of(&[2018, USUAL_EDITION, USUAL_EDITION, newest]);
        let mut traces = Vec::new();
        for _ in 0..SHAPES_PER_PARTITION {
            let prelude = walk::prelude(edition, self.release, rng);
            traces.extend((0..WALKS_PER_SHAPE).map(|_| Trace::of(&walk::walk(&prelude, self.release, rng))));
        }
        traces
    }
}

/// The position in the agenda of the last partition up to this number that is not of walks.
fn position(number: u64) -> usize {
    (number - (number + 1) / WALKS_ONE_IN) as usize
}

impl Partitions for Borrows {
    fn cases(&self, number: u64) -> Vec<Case> {
        let is_walk = (number + 1).is_multiple_of(WALKS_ONE_IN);
        let edges = if is_walk { None } else { self.agenda(position(number)).traces(position(number)) };
        match edges {
            // A trace that keeps the rules should not fault, so the machine runs it only in the second pass.
            Some((mut traces, true)) => {
                traces.retain(|trace| trace.closed().state.forbidden > 0);
                cases_of(traces, self.release, |fault, _| fault.is_some())
            }
            Some((traces, false)) => {
                cases_of(traces, self.release, |fault, is_forbidden| fault.is_none() || !is_forbidden)
            }
            None => cases_of(self.walks(number), self.release, |_, _| true),
        }
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        Some(self.agenda(position(number)).exhausts(position(number)) as u32).filter(|length| *length > 0)
    }
}

fn programs(traces: &[Trace], witness: Witness) -> Vec<(Program, bool)> {
    let mut support = Support::new(witness);
    let lower = |trace: &Trace| {
        let closed = trace.closed();
        (lower::lower(&closed, &mut support), closed.state.forbidden > 0)
    };
    let bodies: Vec<(Block, bool)> = traces.iter().map(lower).collect();
    let items = Arc::new(support.into_items());
    let program = |(trace, (main, is_forbidden)): (&Trace, (Block, bool))| {
        (Program { edition: trace.edition, items: items.clone(), main }, is_forbidden)
    };
    traces.iter().zip(bodies).map(program).collect()
}

fn program(trace: &Trace, witness: Witness) -> Program {
    programs(std::slice::from_ref(trace), witness).remove(0).0
}

/// The cases that are wanted, by their fault and whether they break a rule. They share their items.
fn cases_of(traces: Vec<Trace>, release: u32, is_wanted: impl Fn(Option<Fault>, bool) -> bool) -> Vec<Case> {
    let (mut kept, mut runs) = (Vec::new(), Vec::new());
    for alike in traces.chunk_by(|left, right| left.shape == right.shape) {
        for (trace, (program, is_forbidden)) in alike.iter().zip(programs(alike, Witness::Tracked)) {
            let run = machine::run(&program);
            if is_wanted(run.ending.fault(), is_forbidden) && run.ending != Ending::OutOfFuel {
                kept.push(trace.clone());
                runs.push(run);
            }
        }
    }
    let programs = programs(&kept, Witness::Tracked);
    let Some((first, _)) = programs.first() else { return Vec::new() };
    let items: Arc<str> = crate::lang::print_items(first.items.iter()).into();
    let mut cases = Vec::new();
    for ((trace, run), (program, is_forbidden)) in kept.into_iter().zip(runs).zip(&programs) {
        let fault = run.ending.fault();
        let expectation = match fault {
            Some(fault) => Expectation::Unsound(fault),
            None if *is_forbidden => Expectation::Either,
            None => Expectation::Accept,
        };
        cases.push(Case::derived(
            items.clone(),
            program,
            expectation,
            run,
            Arc::new(Derived { trace, release, fault }),
        ));
    }
    cases
}

impl Derivation for Derived {
    fn program(&self) -> Program {
        program(&self.trace, Witness::Tracked)
    }

    fn rules(&self) -> Vec<&'static str> {
        self.trace.steps.iter().map(|step| step.rule()).collect()
    }

    fn is_ordered(&self) -> bool {
        let takes_apart =
            |step: &Step| matches!(step, Step::Act(Act::Destructure(_), _) | Step::Open(Site::Guard(_, Mode::Move), _));
        !self.trace.shape.contains(&Layer::Array) || !self.trace.steps.iter().any(takes_apart)
    }

    fn smaller(&self) -> Vec<Case> {
        // A value that is only changed leaves no damage for a program to show.
        let is_alike = |fault: Option<Fault>, _| match (self.fault, fault) {
            (Some(own), Some(other)) => own == Fault::Changed || other != Fault::Changed,
            (own, other) => own == other,
        };
        cases_of(self.trace.smaller(self.release), self.release, is_alike)
    }

    fn cause(&self) -> Option<String> {
        let (mut text, mut state) = (String::new(), State::before(&self.trace));
        let closes = self.trace.closed().trace.steps.into_iter().skip(self.trace.steps.len());
        for step in self.trace.steps.iter().copied().chain(closes.filter(|step| *step == Step::Close)) {
            match step {
                Step::Close => text += " }",
                _ if text.is_empty() => text += step.rule(),
                _ => text += &format!("{} {}", if text.ends_with('{') { "" } else { ";" }, step.rule()),
            }
            match step {
                Step::Open(Site::Guard(Form::OnlyFails | Form::OnlySucceeds, _) | Site::Index(Use::Leave, _), _) => {
                    text += " before an exit {"
                }
                Step::Act(Act::Destructure(_), spot) => {
                    text += &format!(" {}", state.layers(spot)[spot.level() - 1].word())
                }
                _ if step.opens() => text += " {",
                _ => {}
            }
            state.fire(step);
        }
        for layer in [Layer::Guarded, Layer::Packed, Layer::Cell].into_iter().filter(|it| self.trace.shape.contains(it))
        {
            text += &format!(", with a {} value", layer.word());
        }
        if self.trace.edition != USUAL_EDITION {
            text += &format!(", in edition {}", self.trace.edition);
        }
        Some(text)
    }

    fn proofs(&self) -> Vec<Program> {
        let traces = [self.trace.clone(), self.trace.boxed()].into_iter().filter(|it| it.is_well_typed(self.release));
        traces
            .flat_map(|trace| {
                [Witness::Plain { release: self.release }, Witness::Tracked].map(|witness| program(&trace, witness))
            })
            .collect()
    }
}
