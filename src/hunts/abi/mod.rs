//! The `abi` hunt: does a value of any layout arrive whole, in every calling convention? See `docs/abi.md`.

mod program;
mod rules;
mod samples;
mod shape;
#[cfg(test)]
mod tests;

use std::hash::Hash;

use shape::Shape;

use crate::case::{Case, Description, Expectation, Prediction, Validity};
use crate::engine::{Builds, Definition, Net, Profile, Rule, Rules, Search, Step, shrink};

pub(super) const HUNT: Definition = Definition::of_net::<Abi>(Profile {
    builds: Builds::WithDrawnFlags,
    corpus: &[Validity::Valid],
    weight: 1.0,
    labels: &["A-ABI"],
    ..Profile::asking("Does a value of any layout arrive whole, in every calling convention?")
});

const BLACK_BOX_SINCE: u32 = 66;

struct Abi;

#[derive(Clone, Default, Hash)]
struct State {
    /// The types of the arguments. The last is also that of the result.
    stack: Vec<Shape>,
    call: Call,
    /// Each set of features costs a compilation of its own, so a trace has at most one.
    feature: Option<&'static str>,
}

/// How the arguments are passed.
#[derive(Clone, Default, PartialEq, Hash)]
struct Call {
    /// Such as `extern "C"`. Rust's own convention has none.
    qualifier: &'static str,
    route: Route,
    /// Arguments that come first, and use up registers.
    leading_integers: usize,
    leading_floats: usize,
    tracks_caller: bool,
    is_inlined: bool,
    tests_alignment: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Hash)]
enum Route {
    #[default]
    Direct,
    Pointer,
    Object,
    BoxedFnOnce,
}

impl Net for Abi {
    type State = State;
    type Operand = usize;
    type Write = ();
    type Properties = ();

    const SEARCH: Search = Search { walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Abi>] {
        &rules::RULES
    }

    fn start() -> State {
        State::default()
    }

    fn key(state: &State) -> Option<impl Hash> {
        Some(state)
    }

    fn allows(state: &State, rule: &Rule<Abi>) -> bool {
        rule.feature.is_none() || state.feature.is_none() || rule.feature == state.feature
    }

    fn fire(state: &mut State, step: Step<Abi>) {
        state.feature = state.feature.or(step.rule().feature);
        (step.rule().effect)(state, step.operand);
    }

    fn cases(trace: &[Step<Abi>]) -> Vec<Case> {
        let State { stack, call, .. } = Abi::replay(trace);
        if stack.is_empty() || !stack.iter().all(Shape::is_inhabited) {
            return Vec::new();
        }
        vec![case(&stack, &call)]
    }

    /// The same values in a plain call.
    fn equivalents(trace: &[Step<Abi>], _: Expectation) -> Vec<Case> {
        let State { stack, call, .. } = Abi::replay(trace);
        if call == Call::default() { Vec::new() } else { vec![case(&stack, &Call::default())] }
    }

    /// A field is a run of steps, and the aggregate that counts it comes later. So one edit has to change both.
    fn smaller(trace: &[Step<Abi>], rules: &Rules<Abi>) -> Vec<Vec<Step<Abi>>> {
        let mut traces = shrink::edits(trace, rules);
        for start in 0..trace.len() {
            for end in start + 1..trace.len() {
                let rest = [&trace[..start], &trace[end..]].concat();
                for later in (start..rest.len()).filter(|later| rest[*later].operand > 1) {
                    let mut with_one_less = rest.clone();
                    with_one_less[later].operand -= 1;
                    traces.push(with_one_less);
                }
                traces.push(rest);
            }
        }
        traces
    }

    fn sentence(trace: &[Step<Abi>]) -> String {
        let (mut state, mut manner) = (Abi::start(), Vec::new());
        for step in trace {
            let before = state.call.clone();
            Abi::fire(&mut state, *step);
            if state.call != before {
                manner.push(*step);
            }
        }
        manner.sort();
        let mut clauses: Vec<String> = state.stack.iter().map(Shape::to_string).collect();
        clauses.extend(manner.iter().map(|step| step.rule().name.to_string()));
        format!("passing {}", clauses.join(", "))
    }

    fn description(trace: &[Step<Abi>]) -> Description {
        Description::new(format!("a call with `{}`", Self::sentence(trace).trim_start_matches("passing ")), &["ABI"])
    }
}

/// The program tests itself, so it has nothing to print.
fn case(arguments: &[Shape], call: &Call) -> Case {
    let case = Case::new(&program::program(arguments, call), Expectation::Accept);
    case.predicting(Prediction::printing("")).since(BLACK_BOX_SINCE)
}
