//! The `objects` hunt: does a trait object, after any upcasts, answer as static dispatch does? See `docs/objects.md`.

mod doubts;
mod graph;
mod items;
mod oracle;
mod program;
mod rules;
mod smaller;
mod state;
mod terms;
#[cfg(test)]
mod tests;
mod walks;

use std::hash::Hash;

use crate::case::{Case, Expectation, Prediction};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step};
use crate::lang::Program;
use crate::random::Rng;
use oracle::Route;
use program::Writer;
use rules::{Family, Operand, RULES};
use state::State;
use terms::Atom;

pub(super) const HUNT: Definition = Definition::of_net::<Objects>(Profile {
    older_releases_may_reject: true,
    ..Profile::asking("Does a trait object, after any upcasts, answer as static dispatch does?")
});

struct Objects;

impl Net for Objects {
    type State = State;
    type Operand = Operand;
    type Write = ();
    type Properties = Family;

    const SEARCH: Search = Search { most_edges: 4_000, walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Objects>] {
        &RULES
    }

    fn start() -> State {
        State::new()
    }

    fn key(state: &State) -> Option<impl Hash> {
        Some(state)
    }

    /// Each set of features costs a compilation of its own, so a trace has at most one.
    fn allows(state: &State, rule: &Rule<Objects>) -> bool {
        rule.feature.is_none() || state.feature.is_none() || state.feature == rule.feature
    }

    fn fire(state: &mut State, step: Step<Objects>) {
        state.feature = state.feature.or(step.rule().feature);
        (step.rule().effect)(state, step.operand);
    }

    fn extra_length(_: &State, step: Step<Objects>) -> usize {
        let is_unusual = !matches!(step.operand.atom, Atom::U8 | Atom::Param(_));
        usize::from(is_unusual) + usize::from(step.operand.projection.is_some())
    }

    fn cases(trace: &[Step<Objects>]) -> Vec<Case> {
        let state = Objects::replay(trace);
        let Some(route) = Route::of(&state) else { return Vec::new() };
        let expectation = if route.is_doubtful { Expectation::Either } else { Expectation::Accept };
        vec![case(&Writer { state: &state, route: &route }.printing(), &route, expectation)]
    }

    fn equivalents(trace: &[Step<Objects>], expectation: Expectation) -> Vec<Case> {
        let state = Objects::replay(trace);
        let Some(route) = Route::of(&state) else { return Vec::new() };
        vec![case(&Writer { state: &state, route: &route }.static_dispatch(), &route, expectation)]
    }

    fn proofs(trace: &[Step<Objects>], _: Expectation, _: u32) -> Vec<Program> {
        let state = Objects::replay(trace);
        Route::of(&state).map(|route| Writer { state: &state, route: &route }.asserting()).unwrap_or_default()
    }

    /// The order and the number of the steps seldom tell causes apart.
    fn sentence(trace: &[Step<Objects>]) -> String {
        let used = Objects::rule_names(trace);
        RULES.iter().map(|rule| rule.name).filter(|name| used.contains(name)).collect::<Vec<_>>().join("; ")
    }

    fn walks(rules: &Rules<Objects>, rng: &mut Rng) -> Vec<Vec<Step<Objects>>> {
        (0..Objects::SEARCH.traces_per_partition).map(|_| walks::walk(rules, rng)).collect()
    }

    fn smaller(trace: &[Step<Objects>], _: &Rules<Objects>) -> Vec<Vec<Step<Objects>>> {
        smaller::edits(trace)
    }
}

fn case(program: &Program, route: &Route, expectation: Expectation) -> Case {
    let answers: Vec<usize> = route.calls().map(|call| call.answer).collect();
    Case::new(program, expectation).predicting(Prediction::printing(format!("{answers:?}\n")))
}
