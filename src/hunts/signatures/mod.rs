//! The `signatures` hunt: does the compiler let a guard on types or lifetimes be skipped?
//!
//! A route leads to a goal that no sound program can reach, through declarations that each assume something. It gives
//! two programs: an honest one, which must compile, and the same without the fact that made it honest.

mod carriers;
mod choices;
mod containers;
mod draft;
mod forms;
mod goals;
mod objects;
mod reach;
mod route;
#[cfg(test)]
mod tests;

use std::hash::Hash;
use std::sync::LazyLock;

use super::young;
use crate::case::{Case, DEFAULT_EDITION, Expectation, Plan, Validity};
use crate::engine::{Builds, Definition, Net, Profile, Rule, Rules, Search, Step, cases_of_trace};
use crate::lang::{Block, Item, NO_PARAMS, Program, UNIT};
use crate::random::{Choose, Rng};
use choices::Choice;
use draft::Draft;
use route::Route;

pub(super) const HUNT: Definition = Definition {
    rules: || Choice::all().flat_map(names).collect(),
    plan: |plan| Some(plan.release(plan.release.max(plan.signatures_release))),
    ..Definition::of_net::<Signatures>(PROFILE)
};

const PROFILE: Profile = Profile {
    builds: Builds::Never,
    older_releases_may_reject: true,
    valid_cases: "siblings",
    unsound_cases: "routes",
    corpus: &[Validity::Valid, Validity::Invalid],
    weight: 3.0,
    first_batch: 500,
    ..Profile::asking("Does the compiler let a guard on types or lifetimes be skipped?")
};

/// How many partitions of walks in a hundred are in edition 2024.
const WALKS_IN_2024: u32 = 33;
/// And how many have a young feature, where those are allowed.
const WALKS_WITH_A_FEATURE: u32 = 25;

/// Each choice is a rule. What it writes is the choice itself, since a route is written as a whole.
static RULES: LazyLock<Vec<Rule<Signatures>>> = LazyLock::new(|| {
    let rule = |choice: Choice| {
        let rule = Rule::<Signatures>::new(choice.name(), choice)
            .weight(choice.weight())
            .since(choice.since())
            .guard(move |route, ()| route.offers(choice))
            .effect(move |route, ()| route.0.push(choice));
        if let Choice::Feature(feature) = choice { rule.feature(feature) } else { rule }
    };
    Choice::all().map(rule).collect()
});

struct Signatures;

impl Net for Signatures {
    type State = Route;
    type Operand = ();
    type Write = Choice;
    type Properties = ();

    const SEARCH: Search =
        Search { longest_step: 1, most_edges: 400_000, traces_per_partition: 128, walk_steps: 3..7, ..Search::DEFAULT };

    fn rules() -> &'static [Rule<Self>] {
        &RULES
    }

    fn start() -> Route {
        Route::default()
    }

    fn key(route: &Route) -> Option<impl Hash> {
        Some(route)
    }

    fn cases(trace: &[Step<Self>]) -> Vec<Case> {
        let route = Self::replay(trace);
        let (goal, _) = route.start();
        let case = |expectation| Some(Case::new(&program(&route, expectation, false)?, expectation));
        [Expectation::Unsound(goal.fault()), Expectation::Accept].into_iter().filter_map(case).collect()
    }

    fn rule_names(trace: &[Step<Self>]) -> Vec<&'static str> {
        trace.iter().flat_map(|step| names(step.rule().write)).collect()
    }

    fn sentence(trace: &[Step<Self>]) -> String {
        let route = Self::replay(trace);
        let mechanisms: Vec<String> = route.mechanisms().into_iter().map(words).collect();
        let edition = if route.edition() == 2024 { ", in edition 2024" } else { "" };
        format!("{} by {}{edition}", words(route.start().0.name()), mechanisms.join(", "))
    }

    fn proofs(trace: &[Step<Self>], expectation: Expectation, _: u32) -> Vec<Program> {
        Vec::from_iter(program(&Self::replay(trace), expectation, true))
    }

    fn walks(rules: &Rules<Self>, rng: &mut Rng) -> Vec<Vec<Step<Self>>> {
        let edition = step(Choice::Edition2024);
        let is_in_2024 = rules.contains(edition) && rng.percent(WALKS_IN_2024);
        let features = young::features(if is_in_2024 { 2024 } else { DEFAULT_EDITION });
        let features: Vec<_> = features.map(|it| step(Choice::Feature(it))).filter(|it| rules.contains(*it)).collect();
        let has_feature = !features.is_empty() && rng.percent(WALKS_WITH_A_FEATURE);
        let feature = if has_feature { Some(rng.one_of(&features)) } else { None };
        let walk = |_| {
            let mut trace = walk(rules, rng);
            if is_in_2024 {
                trace.push(edition);
            }
            trace.extend(feature);
            trace
        };
        (0..Self::SEARCH.traces_per_partition).map(walk).collect()
    }

    fn is_plainer(step: Step<Self>, than: Step<Self>) -> bool {
        match (step.rule().write, than.rule().write) {
            (Choice::Start(goal, source), Choice::Start(other_goal, other_source)) => {
                step < than && (goal == other_goal || source == other_source)
            }
            (choice, other) => step < than && choice.is_like(other),
        }
    }
}

fn step(choice: Choice) -> Step<Signatures> {
    Step::new(RULES.iter().position(|rule| rule.write == choice).expect("each choice has a row"), ())
}

/// The first choice of a route counts as two rules: its goal and its source.
fn names(choice: Choice) -> Vec<&'static str> {
    match choice {
        Choice::Start(goal, source) => vec![goal.name(), source.name()],
        _ => vec![choice.name()],
    }
}

/// The others are drawn for a whole partition, since each costs a batch a compilation.
fn is_drawn_alone(choice: Choice) -> bool {
    !matches!(choice, Choice::Edition2024 | Choice::Feature(_))
}

fn walk(rules: &Rules<Signatures>, rng: &mut Rng) -> Vec<Step<Signatures>> {
    let length = rng.usize(Signatures::SEARCH.walk_steps);
    let mut route = Route::default();
    let mut trace = Vec::new();
    while trace.len() < length {
        let mut open = Vec::new();
        rules.each_step(&route, |rule| is_drawn_alone(rule.write), |step| open.push((step.rule().weight, step)));
        // Choices come in order, so the earliest of several draws leaves room for the rest.
        let draws = if trace.is_empty() { 1 } else { length - trace.len() };
        let drawn: Vec<Step<Signatures>> = (0..draws).filter_map(|_| rng.weighted(&open)).collect();
        let Some(earliest) = drawn.iter().min() else { break };
        let step = *drawn.iter().find(|it| it.rule().write.is_like(earliest.rule().write)).expect("it is among them");
        Signatures::fire(&mut route, step);
        trace.push(step);
    }
    trace
}

/// The items of a valid program with a hard signature, among them a function that runs it, and the sibling that it is.
pub(super) fn honest_items(release: u32, rng: &mut Rng) -> (Vec<Item>, Case) {
    let trace = walk(&Rules::of(&Plan::new(0).release(release)), rng);
    let (mut items, main) = Draft::write(&Signatures::replay(&trace), true, true);
    items.push(Item::function("run", NO_PARAMS, UNIT, main));
    (items, cases_of_trace(trace, release).pop().expect("the honest sibling comes last"))
}

/// Only a program that `is_run` needs a `main`. `None` if the route's feature would change nothing.
fn program(route: &Route, expectation: Expectation, is_run: bool) -> Option<Program> {
    let (mut items, main) = Draft::write(route, expectation == Expectation::Accept, is_run);
    if route.feature().is_some_and(|feature| !young::rewrite(feature, &mut items, &mut Block::default())) {
        return None;
    }
    Some(Program { edition: route.edition(), items: items.into(), main: if is_run { main } else { Block::default() } })
}

/// `HigherRankedFn` as `higher ranked fn`.
fn words(name: &str) -> String {
    let mut words = String::new();
    for letter in name.chars() {
        if letter.is_uppercase() && !words.is_empty() {
            words.push(' ');
        }
        words.push(letter.to_ascii_lowercase());
    }
    words
}
