//! The `borrows` hunt: does the compiler let a place be changed under a use?
//!
//! It fires the net's rules on real places, the forbidden ones too, and the machine sorts the traces.

mod lower;
mod offers;
mod rules;
mod shape;
mod sites;
mod smaller;
mod state;
mod step;
mod support;
mod weights;

use std::sync::{Arc, LazyLock};

use crate::case::{Case, Expectation, Plan, Prediction};
use crate::engine::{self, Definition, Explored, Net, Partitions, Profile, Rule, Search};
use crate::lang::Program;
use crate::machine::{self, Ending};
use shape::Layer;
use state::State;
use step::{Act, Form, Site, Step, Trace, USUAL_EDITION, Use};
use support::{Support, Witness};

pub(super) const HUNT: Definition = Definition::of_net::<Places>(Profile {
    valid_cases: "allowed",
    weight: 4.0,
    first_batch: 500,
    largest_batch: 4000,
    ..Profile::asking("Does the compiler let a place be changed under a use?")
});

/// The cases of the `borrows` hunt: every short trace, shortest first, with seeded walks among and after them.
pub struct Borrows(Explored<Places>);

struct Places;

static RULES: LazyLock<Vec<Rule<Places>>> = LazyLock::new(|| {
    let steps = |state: &State| {
        let mut steps = Vec::new();
        state.each_step(|step| steps.push(Some(step)));
        steps
    };
    let rule = Rule::<Places>::new("step", ())
        .operands(steps)
        .guard(|state, step| step.is_some_and(|it| state.offers(it, 63)));
    vec![rule.effect(|state, step| step.into_iter().for_each(|it| state.fire(it)))]
});

impl Borrows {
    /// The cases depend on nothing but the plan's seed and release.
    pub fn new(plan: &Plan) -> Borrows {
        Borrows(Explored::new(plan))
    }
}

impl Partitions for Borrows {
    fn cases(&self, number: u64) -> Vec<Case> {
        self.0.cases(number)
    }

    fn exhausts(&self, number: u64) -> Option<u32> {
        self.0.exhausts(number)
    }

    fn prepare(&self, number: u64) {
        self.0.prepare(number)
    }
}

fn trace_of(steps: &[engine::Step<Places>]) -> Trace {
    Trace::of(&steps.iter().filter_map(|step| step.operand).collect::<Vec<_>>())
}

fn program(trace: &Trace, witness: Witness) -> Program {
    let mut support = Support::new(witness);
    let main = lower::lower(&trace.closed(), &mut support);
    Program { edition: trace.edition, items: Arc::new(support.into_items()), main }
}

impl Net for Places {
    type State = State;
    type Operand = Option<Step>;
    type Write = ();
    type Properties = ();

    const SEARCH: Search = Search {
        longest_step: weights::LONGEST_STEP,
        most_edges: 3_000_000,
        traces_per_partition: 1024,
        walks_one_in: weights::WALKS_ONE_IN,
        walk_steps: weights::WALK_STEPS,
        tries_invalid_first: true,
    };

    fn rules() -> &'static [Rule<Self>] {
        &RULES
    }

    fn start() -> State {
        State::new()
    }

    fn key(state: &State) -> Option<impl std::hash::Hash> {
        if state.is_dead_end || state.forbidden >= 2 { None } else { Some(state) }
    }

    fn extra_length(state: &State, step: engine::Step<Self>) -> usize {
        step.operand.map_or(0, |step| weights::length(state, step) - 1)
    }

    fn cases(steps: &[engine::Step<Self>]) -> Vec<Case> {
        let trace = trace_of(steps);
        let program = program(&trace, Witness::Tracked);
        let run = machine::run(&program);
        let expectation = match run.ending {
            Ending::OutOfFuel => return Vec::new(),
            Ending::Fault(fault) => Expectation::Unsound(fault),
            _ if trace.closed().state.forbidden > 0 => Expectation::Either,
            _ => Expectation::Accept,
        };
        vec![Case::new(&program, expectation).predicting(Prediction::of(run))]
    }

    fn sentence(steps: &[engine::Step<Self>]) -> String {
        let trace = trace_of(steps);
        let (mut text, mut state) = (String::new(), State::before(&trace));
        let closes = trace.closed().trace.steps.into_iter().skip(trace.steps.len());
        for step in trace.steps.iter().copied().chain(closes.filter(|step| *step == Step::Close)) {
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
        for layer in [Layer::Guarded, Layer::Packed, Layer::Cell].into_iter().filter(|it| trace.shape.contains(it)) {
            text += &format!(", with a {} value", layer.word());
        }
        if trace.edition != USUAL_EDITION {
            text += &format!(", in edition {}", trace.edition);
        }
        text
    }

    fn proofs(steps: &[engine::Step<Self>], _: Expectation, release: u32) -> Vec<Program> {
        let trace = trace_of(steps);
        let traces = [trace.boxed(), trace].into_iter().rev().filter(|it| it.is_well_typed(release));
        traces.flat_map(|trace| [Witness::Plain { release }, Witness::Tracked].map(|it| program(&trace, it))).collect()
    }
}
