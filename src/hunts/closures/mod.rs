//! The `closures` hunt: a body must be accepted alike, print alike and drop each value once, whatever closures and
//! async blocks stand around it, and however they are called. `docs/closures.md` has the outline.

mod captures;
mod helpers;
mod output;
mod place;
mod rules;
mod sentence;
mod smaller;
mod state;
#[cfg(test)]
mod tests;
mod uses;
mod walks;
mod wrapper;
mod writer;

use std::hash::Hash;
use std::sync::{Arc, LazyLock};

use self::helpers::{Helper, Style};
use self::rules::{Operand, RULES, Role};
use self::state::{Fault, State, Variable};
use self::writer::{ASYNC_EDITION, Writer};
use crate::case::{Case, Description, Expectation, Prediction, Validity, with_article};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step, Wanted};
use crate::lang::{Program, print_items};
use crate::random::Rng;

pub(super) const HUNT: Definition = Definition::of_net::<Closures>(Profile {
    older_releases_may_reject: true,
    corpus: &[Validity::Valid, Validity::Invalid],
    labels: &["A-closures"],
    ..Profile::asking("Does a body do the same in any closure or async block, however that is called?")
});

/// Before this, a closure captured all of what a `match` in it looked at.
const PRECISE_MATCHES_SINCE: u32 = 94;

/// Which of these an invalid program draws depends on its wrappers. A lending async closure draws no code.
const ERRORS: (&str, &[&str]) =
    ("E0382", &["E0277", "E0384", "E0507", "E0508", "E0509", "E0525", "E0594", "E0596", ""]);

/// The helpers of the programs without async code, and of those with it. A batch has each list once.
static SHARED_ITEMS: LazyLock<[Arc<str>; 2]> = LazyLock::new(|| {
    [false, true].map(|has_async| {
        let items: Vec<_> = Helper::all(has_async).iter().flat_map(|helper| helper.items(Style::Printing)).collect();
        print_items(items.iter()).into()
    })
});

struct Closures;

impl Net for Closures {
    type State = State;
    type Operand = Operand;
    type Write = ();
    type Properties = Role;

    const SEARCH: Search = Search { most_edges: 200_000, walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Closures>] {
        &RULES
    }

    fn start() -> State {
        let mut state = State::default();
        state.variables.push(Variable::default());
        state
    }

    fn key(state: &State) -> Option<impl Hash> {
        Some(state.key())
    }

    /// Each set of features costs a compilation, so a trace has at most one.
    fn allows(state: &State, rule: &Rule<Closures>) -> bool {
        rule.feature.is_none() || state.feature.is_none()
    }

    fn fire(state: &mut State, step: Step<Closures>) {
        state.feature = state.feature.or(step.rule().feature);
        (step.rule().effect)(state, step.operand);
    }

    /// Captures are simplest where a use stops short of a pointer, and where a body uses only its parameter.
    fn extra_length(state: &State, step: Step<Closures>) -> usize {
        match step.operand {
            Operand::Place { place, .. } => usize::from(place.ty(state.layers(place)).iter().any(|it| it.is_pointer())),
            Operand::Wrapper { parameter: Some(parameter), .. } => {
                let captures = state.in_scope().any(|var| var != parameter && state.variable(var).is_named);
                if captures || state.wrappers > 0 { 1 } else { Self::SEARCH.longest_step }
            }
            _ => 0,
        }
    }

    fn cases(trace: &[Step<Closures>]) -> Vec<Case> {
        wrapped_case(trace, |program| print_items(program.items.iter()).into()).into_iter().collect()
    }

    fn cases_of_all(traces: &[Vec<Step<Closures>>], _: Wanted) -> Vec<Vec<Case>> {
        let shared = |program: &Program| SHARED_ITEMS[usize::from(program.edition == ASYNC_EDITION)].clone();
        traces.iter().map(|trace| wrapped_case(trace, shared).into_iter().collect()).collect()
    }

    fn equivalents(trace: &[Step<Closures>], _: Expectation) -> Vec<Case> {
        let state = Closures::replay(trace);
        if state.fault == Some(Fault::InBound) {
            return Vec::new();
        }
        let bare = Writer::new(&state, Style::Printing).bare_program();
        vec![case(&state, &bare, print_items(bare.items.iter()).into())]
    }

    fn proofs(trace: &[Step<Closures>], _: Expectation, _: u32) -> Vec<Program> {
        let state = Closures::replay(trace);
        [Style::Quiet, Style::Summing].map(|style| Writer::new(&state, style).program()).into()
    }

    fn walks(rules: &Rules<Closures>, rng: &mut Rng) -> Vec<Vec<Step<Closures>>> {
        (0..Self::SEARCH.traces_per_partition).map(|_| walks::walk(rules, rng)).collect()
    }

    fn smaller(trace: &[Step<Closures>], rules: &Rules<Closures>) -> Vec<Vec<Step<Closures>>> {
        smaller::edits(trace, rules)
    }

    fn sentence(trace: &[Step<Closures>]) -> String {
        sentence::of(trace)
    }

    fn description(trace: &[Step<Closures>]) -> Description {
        let words = Self::sentence(trace);
        let keyword = if words.contains("async") { "async closure" } else { "closure" };
        let phrase = with_article(&words.replacen(", whose body", " that", 1));
        Description::new(phrase.replace("if let", "`if let`"), &[keyword, "capture"])
    }
}

/// Bare bodies are left to `borrows`.
fn wrapped_case(trace: &[Step<Closures>], items: impl Fn(&Program) -> Arc<str>) -> Option<Case> {
    let state = Closures::replay(trace);
    if state.wrappers == 0 {
        return None;
    }
    let program = Writer::new(&state, Style::Printing).program();
    Some(case(&state, &program, items(&program)))
}

fn case(state: &State, program: &Program, items: Arc<str>) -> Case {
    let has_match = state.all_uses().any(|it| it.is_match(state.layers(it.place)));
    let release = if has_match { PRECISE_MATCHES_SINCE } else { 0 };
    let expecting = |expectation| Case::sharing(items, &program.main, program.edition, expectation).since(release);
    if state.fault.is_some() {
        let (code, other_codes) = ERRORS;
        return expecting(Expectation::Reject(code)).or_rejected_with(other_codes);
    }
    let lines: String = output::output(state).iter().map(|number| format!("{number}\n")).collect();
    // When a value is dropped depends on what is captured.
    let is_ordered = !state.variables.iter().any(|variable| place::has_tracked(&variable.layers));
    expecting(Expectation::Accept).predicting(Prediction { is_ordered, ..Prediction::printing(lines) })
}
