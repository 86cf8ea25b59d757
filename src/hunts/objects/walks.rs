//! Walks that keep to a few rules and a few types, so that the same ones meet again in one program.

use std::ops::RangeInclusive;

use super::Objects;
use super::rules::{ATOMS, Family, Operand, PROJECTIONS, RULES};
use super::terms::{Atom, Projection};
use crate::engine::{Rule, Rules, Step, Walk};
use crate::random::{Choose, Rng};

/// How many steps a walk takes of each family.
const SUPERTRAITS: RangeInclusive<usize> = 2..=5;
const MEMBERS: RangeInclusive<usize> = 0..=3;
const OBJECTS: RangeInclusive<usize> = 0..=3;
const UPCASTS: RangeInclusive<usize> = 0..=3;
/// In per cent: how often a supertrait is changed once more, and how often a walk ends with every upcast.
const BOUND_CHANCE: u32 = 25;
const SWEEP_CHANCE: u32 = 80;
/// How many types a walk draws for its steps to choose from.
const TYPES: RangeInclusive<usize> = 2..=4;

struct Narrow<'a> {
    walk: Walk<'a, Objects>,
    left_out: Vec<&'static str>,
    types: Vec<(Atom, Option<Projection>)>,
}

pub(super) fn walk(rules: &Rules<Objects>, rng: &mut Rng) -> Vec<Step<Objects>> {
    let may_be_left_out = |rule: &&Rule<Objects>| rule.properties != Family::Sweep;
    let left_out = RULES.iter().filter(may_be_left_out).filter(|_| rng.bool()).map(|rule| rule.name).collect();
    let types = (0..rng.usize(TYPES)).map(|_| draw_type(rng)).collect();
    let mut narrow = Narrow { walk: Walk::new(rules), left_out, types };
    for _ in 0..rng.usize(SUPERTRAITS) {
        narrow.step(Family::Supertrait, rng);
        while rng.percent(BOUND_CHANCE) {
            narrow.step(Family::Bound, rng);
        }
    }
    for (family, steps) in [(Family::Member, MEMBERS), (Family::Object, OBJECTS), (Family::Upcast, UPCASTS)] {
        for _ in 0..rng.usize(steps) {
            narrow.step(family, rng);
        }
    }
    if rng.percent(SWEEP_CHANCE) {
        narrow.step(Family::Sweep, rng);
    }
    narrow.walk.steps
}

/// Half of the types are parameters, which can become any other, and half have no projection.
fn draw_type(rng: &mut Rng) -> (Atom, Option<Projection>) {
    let atom = if rng.bool() { rng.one_of(&[Atom::Param(0), Atom::Param(1)]) } else { rng.one_of(&ATOMS) };
    (atom, if rng.bool() { None } else { rng.one_of(&PROJECTIONS) })
}

impl Narrow<'_> {
    fn step(&mut self, family: Family, rng: &mut Rng) {
        let drawn = self.walk.draw(|rule| rule.properties == family && !self.left_out.contains(&rule.name), rng);
        let Some(drawn) = drawn.or_else(|| self.walk.draw(|rule| rule.properties == family, rng)) else { return };
        let (atom, projection) = rng.one_of(&self.types);
        let familiar = drawn.on(Operand { atom, projection, ..drawn.operand });
        self.walk.take(if familiar.is_enabled(&self.walk.state) { familiar } else { drawn });
    }
}
