//! A walk draws types, a body, a wrapper and its call. Some go on with a use after the call, or with a second wrapper.

use std::ops::RangeInclusive;

use super::Closures;
use super::rules::Role;
use super::wrapper::Calls;
use crate::engine::{Rules, Step, Walk};
use crate::random::{Choose, Rng};

const LAYERS: RangeInclusive<usize> = 1..=4;
const LAYERS_OF_SECOND_VARIABLE: RangeInclusive<usize> = 0..=2;
const USES: RangeInclusive<usize> = 1..=3;
/// The plain call is left to the short traces.
const STEPS_OF_A_CALL: RangeInclusive<usize> = 1..=3;
const SECOND_VARIABLE_PERCENT: u32 = 25;
const SPELLING_PERCENT: u32 = 30;
const LATER_USE_PERCENT: u32 = 25;
const SECOND_WRAPPER_PERCENT: u32 = 35;
/// A block has few ways to be run, and they would otherwise be drawn far more often than any way to call a closure.
const UNUSUAL_BLOCK_PERCENT: u32 = 15;

pub(super) fn walk(rules: &Rules<Closures>, rng: &mut Rng) -> Vec<Step<Closures>> {
    let mut walk = Walk::new(rules);
    take_layers(&mut walk, LAYERS, rng);
    if rng.percent(SECOND_VARIABLE_PERCENT) {
        take(&mut walk, Role::Variable, rng);
        take_layers(&mut walk, LAYERS_OF_SECOND_VARIABLE, rng);
    }
    for _ in 0..rng.usize(USES) {
        take_use(&mut walk, rng);
    }
    take_wrapper(&mut walk, rng);
    if rng.percent(SECOND_WRAPPER_PERCENT) {
        take_wrapper(&mut walk, rng);
    }
    walk.steps
}

fn take(walk: &mut Walk<'_, Closures>, role: Role, rng: &mut Rng) {
    if let Some(step) = walk.draw(|rule| rule.properties == role, rng) {
        walk.take(step);
    }
}

fn take_layers(walk: &mut Walk<'_, Closures>, count: RangeInclusive<usize>, rng: &mut Rng) {
    for _ in 0..rng.usize(count) {
        if let Some(step) = walk.draw(|rule| matches!(rule.properties, Role::Layers(_)), rng) {
            walk.take(step);
        }
    }
}

fn take_use(walk: &mut Walk<'_, Closures>, rng: &mut Rng) {
    take(walk, Role::Use, rng);
    if rng.percent(SPELLING_PERCENT) {
        take(walk, Role::Spelling, rng);
    }
}

fn take_wrapper(walk: &mut Walk<'_, Closures>, rng: &mut Rng) {
    take(walk, Role::Wrapper, rng);
    for _ in 0..rng.usize(STEPS_OF_A_CALL) {
        let Some(wrapper) = walk.state.last_wrapper() else { break };
        if wrapper.calls == Calls::Once && (wrapper.kind.is_closure() || rng.percent(UNUSUAL_BLOCK_PERCENT)) {
            take(walk, Role::Call, rng);
        }
    }
    if rng.percent(LATER_USE_PERCENT) {
        take_use(walk, rng);
    }
}
