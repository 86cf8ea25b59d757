//! The `signatures` hunt: does the compiler let a guard on types or lifetimes be skipped? See `docs/signatures.md`.
//!
//! A trace hands one value on, through wrappers, scopes and generic declarations, to a goal that no sound program can
//! reach. It gives two programs: an honest one, which must compile, and the same without the fact that made it honest.

mod declarations;
mod description;
mod endings;
mod erasers;
mod flow;
mod goals;
mod helpers;
mod layout;
mod records;
mod row;
mod rules;
mod sentence;
mod smaller;
mod state;
#[cfg(test)]
mod tests;
mod token;
mod typing;
mod walks;
mod wrappers;
mod writer;

use std::hash::Hash;

use super::young;
use crate::case::{Case, DEFAULT_EDITION, Description, Expectation, Plan, Prediction, Validity};
use crate::engine::{Builds, Definition, Net, Profile, Rule, Rules, Search, Step, cases_of_trace};
use crate::lang::{Item, NO_PARAMS, Program, UNIT};
use crate::random::Rng;
use rules::{Family, RULES};
use state::State;
use writer::Writer;

pub(super) const HUNT: Definition = Definition {
    plan: |plan| Some(plan.release(plan.release.max(plan.signatures_release))),
    ..Definition::of_net::<Signatures>(PROFILE)
};

const PROFILE: Profile = Profile {
    builds: Builds::Sample,
    older_releases_may_reject: true,
    valid_cases: "siblings",
    unsound_cases: "routes",
    corpus: &[Validity::Valid, Validity::Invalid],
    weight: 3.0,
    first_batch: 500,
    checked_at_once: 160,
    labels: &["A-lifetimes", "T-types"],
    ..Profile::asking("Can a bound on a type or a lifetime be got around?")
};

struct Signatures;

impl Net for Signatures {
    type State = State;
    type Operand = ();
    type Write = Family;
    type Properties = ();

    const SEARCH: Search =
        Search { longest_step: 2, most_edges: 30_000, traces_per_partition: 128, walks_one_in: 2, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Self>] {
        &RULES
    }

    fn start() -> State {
        State::default()
    }

    fn key(state: &State) -> Option<impl Hash> {
        state.key()
    }

    /// The goal comes first. The edition and the feature come last, since their order makes no difference.
    fn allows(state: &State, rule: &Rule<Self>) -> bool {
        match rule.write {
            Family::Goal => state.goal.is_none(),
            Family::Edition | Family::Feature => state.goal.is_some() && state.feature.is_none(),
            _ => state.goal.is_some() && !state.is_edition_2024 && state.feature.is_none(),
        }
    }

    fn cases(trace: &[Step<Self>]) -> Vec<Case> {
        let state = Self::replay(trace);
        let Some(goal) = state.goal.filter(|_| state.is_closed()) else { return Vec::new() };
        let dishonest = case(&state, Expectation::Unsound(goal.fault()));
        let honest = case(&state, Expectation::Accept).map(|case| case.predicting(Prediction::printing("")));
        dishonest.into_iter().chain(honest).collect()
    }

    fn sentence(trace: &[Step<Self>]) -> String {
        sentence::of(&Self::replay(trace))
    }

    fn description(trace: &[Step<Self>]) -> Description {
        description::of(&Self::replay(trace))
    }

    fn ingredients(trace: &[Step<Self>]) -> Vec<String> {
        sentence::ingredients(&Self::replay(trace))
    }

    fn walks(rules: &Rules<Self>, rng: &mut Rng) -> Vec<Vec<Step<Self>>> {
        walks::walks(rules, rng)
    }

    fn is_plainer(step: Step<Self>, than: Step<Self>) -> bool {
        // A link brings its carrier with it.
        let families = (step.rule().write, than.rule().write);
        step < than && (families.0 == families.1 || families == (Family::Carrier, Family::Link))
    }

    fn smaller(trace: &[Step<Self>], rules: &Rules<Self>) -> Vec<Vec<Step<Self>>> {
        smaller::smaller(trace, rules)
    }
}

/// The items of a valid program with hard signatures, among them a function that runs it, and the sibling that it is.
pub(super) fn honest_items(release: u32, rng: &mut Rng) -> (Vec<Item>, Case) {
    let rules = Rules::of(&Plan::new(0).release(release));
    loop {
        let walk = walks::closed_walk(&rules, rng);
        let (mut items, main, _) = Writer::write(&walk.state, true);
        let is_honest = |case: &Case| case.expectation() == Expectation::Accept;
        if let Some(sibling) = cases_of_trace(walk.steps, release).into_iter().find(is_honest) {
            items.push(Item::function("run", NO_PARAMS, UNIT, main));
            return (items, sibling);
        }
    }
}

/// `None` if the trace's feature would change nothing.
fn case(state: &State, expectation: Expectation) -> Option<Case> {
    let (mut items, mut main, release) = Writer::write(state, expectation == Expectation::Accept);
    if state.feature.is_some_and(|feature| !young::rewrite(feature, &mut items, &mut main)) {
        return None;
    }
    let edition = if state.is_edition_2024 { 2024 } else { DEFAULT_EDITION };
    Some(Case::new(&Program { edition, items: items.into(), main }, expectation).since(release))
}
