//! This hunt's walks. They share their preludes, and most keep to the rules until their last step.

use std::ops::Range;

use super::Places;
use super::rules::{Flags, Rule, Step};
use crate::engine::{Net, Rules, Walk};
use crate::random::{Choose, Rng};

const SHAPES_PER_PARTITION: usize = 8;
/// Walks of one shape share its helper functions.
const WALKS_PER_SHAPE: usize = 32;
const WRAPS: Range<usize> = 1..5;
const PERCENT_IN_ANOTHER_EDITION: u32 = 50;
/// The walks that may take a forbidden step before their last, and those that try to end in one.
const PERCENT_FORBIDDEN_EARLY: u32 = 15;
const PERCENT_FORBIDDEN_LAST: u32 = 85;
/// How many steps a walk draws before it gives up on finding one of the kind that it wants.
const DRAWS: usize = 12;
/// An exit that ends a walk must be among so many last steps.
const LAST_STEPS: usize = 2;

/// They have one edition, since a batch has.
pub(super) fn walks(rules: &Rules<Places>, rng: &mut Rng) -> Vec<Vec<Step>> {
    let wraps = |rule: &Rule| !rule.properties.wraps.is_empty();
    let mut start = Walk::new(rules);
    if rng.percent(PERCENT_IN_ANOTHER_EDITION) {
        take_any(&mut start, |rule| rule.is(Flags::PRELUDE) && !wraps(rule), rng);
    }
    let mut traces = Vec::new();
    for _ in 0..SHAPES_PER_PARTITION {
        let mut prelude = start.clone();
        for _ in 0..rng.usize(WRAPS) {
            take_any(&mut prelude, wraps, rng);
        }
        prelude.state.has_begun = true;
        traces.extend((0..WALKS_PER_SHAPE).map(|_| go_on(prelude.clone(), rng)));
    }
    traces
}

fn take_any(walk: &mut Walk<'_, Places>, is_wanted: impl Fn(&Rule) -> bool, rng: &mut Rng) {
    if let Some(step) = walk.draw(is_wanted, rng) {
        walk.take(step);
    }
}

fn go_on(mut walk: Walk<'_, Places>, rng: &mut Rng) -> Vec<Step> {
    let may_be_forbidden = rng.percent(PERCENT_FORBIDDEN_EARLY);
    for steps_left in (0..rng.usize(Places::SEARCH.walk_steps)).rev() {
        let must_be_forbidden = steps_left == 0 && rng.percent(PERCENT_FORBIDDEN_LAST);
        for _ in 0..DRAWS {
            let mut next = walk.clone();
            take_any(&mut next, |_| true, rng);
            let is_forbidden = next.state.forbidden_steps > walk.state.forbidden_steps;
            let is_wanted = if must_be_forbidden { is_forbidden } else { may_be_forbidden || !is_forbidden };
            let may_end = steps_left < LAST_STEPS && next.steps.last().is_some_and(|step| step.is(Flags::EXIT));
            if is_wanted && (may_end || !next.state.is_dead_end) {
                walk = next;
                break;
            }
        }
        if walk.state.is_dead_end {
            break;
        }
    }
    walk.steps
}
