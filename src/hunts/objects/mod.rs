//! The `objects` hunt: does a trait object, after any upcasts, answer as static dispatch does? See `docs/objects.md`.

mod doubts;
mod graph;
mod items;
mod oracle;
mod program;
mod rules;
mod sentence;
mod smaller;
mod state;
mod terms;
#[cfg(test)]
mod tests;
mod walks;

use std::hash::Hash;

use crate::case::{Case, Description, Expectation, Prediction, Validity};
use crate::engine::{Definition, Net, Profile, Rule, Rules, Search, Step};
use crate::lang::Program;
use crate::random::Rng;
use oracle::Route;
use program::Writer;
use rules::{Operand, Properties, RULES};
use state::State;
use terms::Atom;

const BATCH: usize = 200;

pub(super) const HUNT: Definition = Definition::of_net::<Objects>(Profile {
    older_releases_may_reject: true,
    corpus: &[Validity::Valid, Validity::Unknown],
    // Each crash makes the rest of its batch start again.
    first_batch: BATCH,
    largest_batch: BATCH,
    labels: &["A-dyn-trait"],
    ..Profile::asking("Does a trait object, after any upcasts, answer as static dispatch does?")
});

struct Objects;

impl Net for Objects {
    type State = State;
    type Operand = Operand;
    type Write = ();
    type Properties = Properties;

    const SEARCH: Search =
        Search { most_edges: 300_000, traces_per_partition: 128, walks_one_in: 2, ..Search::DEFAULT };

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

    /// The first has no methods, and so is the shortest way to show that an upcast is rejected.
    fn proofs(trace: &[Step<Objects>], _: Expectation, _: u32) -> Vec<Program> {
        let state = Objects::replay(trace);
        let mut bare = state.clone();
        bare.graph.traits.iter_mut().for_each(|it| it.methods.clear());
        let (Some(route), Some(bare_route)) = (Route::of(&state), Route::of(&bare)) else { return Vec::new() };
        let mut proofs = vec![Writer { state: &bare, route: &bare_route }.printing()];
        proofs.extend(Writer { state: &state, route: &route }.asserting());
        proofs
    }

    fn sentence(trace: &[Step<Objects>]) -> String {
        sentence::of(trace)
    }

    fn description(trace: &[Step<Objects>]) -> Description {
        sentence::description(trace)
    }

    fn walks(rules: &Rules<Objects>, rng: &mut Rng) -> Vec<Vec<Step<Objects>>> {
        walks::walks(rules, Objects::SEARCH.traces_per_partition, rng)
    }

    fn smaller(trace: &[Step<Objects>], _: &Rules<Objects>) -> Vec<Vec<Step<Objects>>> {
        smaller::edits(trace)
    }
}

fn case(program: &Program, route: &Route, expectation: Expectation) -> Case {
    let answers: Vec<usize> = route.calls().map(|call| call.answer).collect();
    let output = if answers.is_empty() { String::new() } else { format!("{answers:?}\n") };
    Case::new(program, expectation).predicting(Prediction::printing(output))
}
