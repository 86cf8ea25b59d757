//! Walks. Each keeps to a theme, which says how often each family of rules is drawn, and then closes what it has opened.

use std::ops::Range;

use super::Signatures;

use super::rules::Family::{self, *};
use super::state::has_claim;
use crate::engine::{Net, Rules, Step, Walk};
use crate::random::{Choose, Rng};

/// How many partitions of walks in a hundred are in edition 2024.
const WALKS_IN_2024: u32 = 25;
/// And how many have a young feature, where those are allowed.
const WALKS_WITH_A_FEATURE: u32 = 25;
/// A step is left out after so many families that had no enabled rule.
const DRAWS_PER_STEP: usize = 8;

/// A part of a walk: so many steps, from these families.
struct Stretch {
    steps: Range<usize>,
    families: &'static [(u32, Family)],
}

/// Only a few wrappers can be shaped, so the families that do it weigh much.
const CONTAINERS: &[(u32, Family)] =
    &[(12, Wrapper), (3, Eraser), (12, Disguise), (12, Member), (1, Unwrap), (1, Helper)];
const SHAPES: &[(u32, Family)] = &[(1, Disguise), (1, Member)];
/// Where and when the token comes to be in its variable.
const PLACEMENT: &[(u32, Family)] = &[(8, Scope), (8, Filler), (2, Conversion), (1, Ending)];
const FLOW: &[(u32, Family)] = &[
    (12, Wrapper),
    (4, Eraser),
    (6, Filler),
    (5, Scope),
    (5, Disguise),
    (5, Member),
    (2, Conversion),
    (2, Helper),
    (1, Unwrap),
    (1, Group),
    (1, Ending),
    (1, Form),
    (1, Reach),
    (4, Layout),
];
/// All that shapes the last helper.
const DECLARATION: &[(u32, Family)] =
    &[(6, Carrier), (6, Link), (5, Disguise), (10, Restatement), (6, Form), (2, Member), (8, Host), (3, Reach)];
const AROUND_A_HELPER: &[(u32, Family)] = &[(4, Helper), (5, Member), (2, Scope), (1, Form), (1, Reach)];
const CLAIMS: &[(u32, Family)] = &[(6, Source), (1, Claim)];
const GROUPS: &[(u32, Family)] = &[(1, Scope), (1, Helper)];

const fn stretch(steps: Range<usize>, families: &'static [(u32, Family)]) -> Stretch {
    Stretch { steps, families }
}

/// For a goal that goes wrong only at the last use.
const WITHOUT_A_CLAIM: &[(u32, &[Stretch])] = &[
    (3, &[stretch(1..5, CONTAINERS), stretch(0..3, SHAPES), stretch(1..4, PLACEMENT)]),
    (1, &[stretch(1..3, CONTAINERS), stretch(1..3, PLACEMENT), stretch(1..4, CONTAINERS), stretch(0..3, PLACEMENT)]),
    (2, &[stretch(3..10, FLOW)]),
    (2, &[stretch(3..7, &[(1, Wrapper)])]),
];
const WITH_A_CLAIM: &[(u32, &[Stretch])] = &[
    (6, &[stretch(1..2, CLAIMS), stretch(2..5, DECLARATION)]),
    (
        2,
        &[
            stretch(1..2, CLAIMS),
            stretch(0..3, DECLARATION),
            stretch(0..2, &[(1, Member)]),
            stretch(2..5, AROUND_A_HELPER),
        ],
    ),
    (1, &[stretch(1..4, CONTAINERS), stretch(1..2, CLAIMS), stretch(0..3, DECLARATION)]),
    (1, &[stretch(1..5, FLOW), stretch(1..2, CLAIMS), stretch(0..2, DECLARATION), stretch(0..4, FLOW)]),
];

/// The edition and the feature are drawn for the whole partition, since each costs a batch a compilation.
pub(super) fn walks(rules: &Rules<Signatures>, rng: &mut Rng) -> Vec<Vec<Step<Signatures>>> {
    let mut sample = closed_walk(rules, rng);
    let length = sample.steps.len();
    for (chance, family) in [(WALKS_IN_2024, Edition), (WALKS_WITH_A_FEATURE, Feature)] {
        if rng.percent(chance) {
            advance(&mut sample, &[(1, family)], rng);
        }
    }
    let settings = &sample.steps[length..];
    let walk = |_| [&closed_walk(rules, rng).steps, settings].concat();
    (0..Signatures::SEARCH.traces_per_partition).map(walk).collect()
}

pub(super) fn closed_walk<'a>(rules: &'a Rules<Signatures>, rng: &mut Rng) -> Walk<'a, Signatures> {
    loop {
        let mut walk = Walk::new(rules);
        advance(&mut walk, &[(1, Goal)], rng);
        let needs_claim = walk.state.goal.is_some_and(|goal| goal.has_claim());
        for Stretch { steps, families } in rng.draw(if needs_claim { WITH_A_CLAIM } else { WITHOUT_A_CLAIM }) {
            for _ in 0..rng.usize(steps.clone()) {
                advance(&mut walk, families, rng);
            }
        }
        if needs_claim && !has_claim(&walk.state.stages) {
            advance(&mut walk, CLAIMS, rng);
        }
        for _ in 0..walk.state.groups.len() {
            advance(&mut walk, GROUPS, rng);
        }
        if walk.state.is_closed() {
            return walk;
        }
    }
}

fn advance(walk: &mut Walk<'_, Signatures>, families: &[(u32, Family)], rng: &mut Rng) {
    let mut open = families.to_vec();
    for _ in 0..DRAWS_PER_STEP {
        let Some(family) = rng.weighted(&open) else { return };
        if let Some(step) = walk.draw(|rule| rule.write == family, rng) {
            return walk.take(step);
        }
        open.retain(|(_, other)| *other != family);
    }
}
