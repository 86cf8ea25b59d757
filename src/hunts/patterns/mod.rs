//! The `patterns` hunt: does a match take the right arm, and is it known to be exhaustive exactly when it is?
//!
//! A trace writes a type and then some arms, one node at a time. The oracle tries values against the arms.

mod domain;
mod matching;
mod oracle;
mod pattern;
mod program;
mod rules;
mod scalars;
mod sentence;
mod shrink;
mod spell;
mod state;
#[cfg(test)]
mod tests;
mod types;
mod walks;
mod write;

use std::hash::Hash;

use self::matching::{Form, Match};
use self::program::Judged;
use self::rules::{Properties, Syntax};
use self::state::State;
use crate::case::{Case, Description, Expectation, Validity};
use crate::engine::{self, Definition, Net, Profile, Rules, Search, Wanted};
use crate::lang::Program;
use crate::random::Rng;

pub(super) const HUNT: Definition = Definition::of_net::<Patterns>(Profile {
    older_releases_may_reject: true,
    corpus: &[Validity::Valid, Validity::Invalid],
    labels: &["A-patterns"],
    ..Profile::asking("Does a match take the right arm, and is it accepted exactly when it is exhaustive?")
});

struct Patterns;

type Rule = engine::Rule<Patterns>;
type Step = engine::Step<Patterns>;

impl Net for Patterns {
    type State = State;
    type Operand = usize;
    type Write = Syntax;
    type Properties = Properties;

    // Two arms with two columns take a dozen steps, which only walks reach.
    const SEARCH: Search = Search { most_edges: 20_000, walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule] {
        &rules::RULES
    }

    fn start() -> State {
        State::new()
    }

    /// Every earlier arm decides what a later one does, so no two traces merge.
    fn key(state: &State) -> Option<impl Hash> {
        Some(state.steps.clone())
    }

    fn allows(state: &State, rule: &Rule) -> bool {
        rules::allows(state, rule)
    }

    fn fire(state: &mut State, step: Step) {
        state.fire(step);
    }

    fn cases(trace: &[Step]) -> Vec<Case> {
        judged(trace).iter().map(Judged::case).collect()
    }

    fn cases_of_all(traces: &[Vec<Step>], wanted: Wanted) -> Vec<Vec<Case>> {
        let items = program::shared_items();
        let cases = |trace: &Vec<Step>| {
            let case = judged(trace).map(|it| it.case_sharing(items.clone()));
            case.into_iter().filter(|case| wanted.admits(case.expectation())).collect()
        };
        traces.iter().map(cases).collect()
    }

    fn equivalents(trace: &[Step], _: Expectation) -> Vec<Case> {
        judged(trace).map(|it| it.equivalents()).unwrap_or_default()
    }

    fn proofs(trace: &[Step], _: Expectation, _release: u32) -> Vec<Program> {
        judged(trace).map(|it| it.proofs()).unwrap_or_default()
    }

    fn walks(rules: &Rules<Self>, rng: &mut Rng) -> Vec<Vec<Step>> {
        (0..Self::SEARCH.traces_per_partition).flat_map(|_| walks::walk(rules, rng)).collect()
    }

    fn smaller(trace: &[Step], rules: &Rules<Self>) -> Vec<Vec<Step>> {
        shrink::smaller(trace, rules)
    }

    fn sentence(trace: &[Step]) -> String {
        Match::of(trace).map(|it| sentence::of(&it)).unwrap_or_default()
    }

    fn ingredients(trace: &[Step]) -> Vec<String> {
        Match::of(trace).map(|it| sentence::ingredients(&it)).unwrap_or_default()
    }

    fn description(trace: &[Step]) -> Description {
        let words = Match::of(trace).map(|it| sentence::for_title(&it)).unwrap_or_default();
        Description::new(words, &["match", "pattern"])
    }
}

/// Only a `match` without a catch-all arm has something to show with no arms at all.
fn judged(trace: &[Step]) -> Option<Judged> {
    Match::of(trace).filter(|it| !it.arms.is_empty() || it.form == Form::WithoutCatchAll).map(Judged::new)
}
