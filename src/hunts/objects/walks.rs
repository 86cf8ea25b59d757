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
/// How many types a walk draws for its steps to choose from.
const TYPES: RangeInclusive<usize> = 2..=4;
/// So many walks share a graph, and with it most of the time that it takes to compile them.
const USES_OF_A_GRAPH: usize = 10;
/// Parameters can become any other type, so they are the likeliest.
const COMMON_ATOMS: [Atom; 6] = [Atom::Param(0), Atom::Param(0), Atom::Param(1), Atom::Param(1), Atom::U8, Atom::U16];

/// In per cent, how many graphs may have the intricate rules and types. Each of those serves only one walk, since a
/// rejection or a crash costs as much time as a hundred cases do, however often it has been seen.
const INTRICATE_CHANCE: u32 = 40;
/// How often a supertrait is changed once more.
const BOUND_CHANCE: u32 = 25;
/// How often a walk ends with every upcast.
const SWEEP_CHANCE: u32 = 75;

#[derive(Clone)]
struct Narrow<'a> {
    walk: Walk<'a, Objects>,
    is_intricate: bool,
    left_out: Vec<&'static str>,
    types: Vec<(Atom, Option<Projection>)>,
}

/// At least so many walks.
pub(super) fn walks(rules: &Rules<Objects>, count: usize, rng: &mut Rng) -> Vec<Vec<Step<Objects>>> {
    let mut walks = Vec::new();
    while walks.len() < count {
        let mut graph = Narrow::new(rules, rng);
        graph.declare_traits(rng);
        let uses = if graph.is_intricate { 1 } else { USES_OF_A_GRAPH };
        walks.extend((0..uses).map(|_| graph.clone().use_object(rng)));
    }
    walks
}

impl<'a> Narrow<'a> {
    fn new(rules: &'a Rules<Objects>, rng: &mut Rng) -> Self {
        let is_intricate = rng.percent(INTRICATE_CHANCE);
        let left_out = RULES.iter().filter(|_| rng.bool()).map(|rule| rule.name).collect();
        let mut types = Vec::new();
        for _ in 0..rng.usize(TYPES) {
            let atom = if is_intricate && rng.bool() { rng.one_of(&ATOMS) } else { rng.one_of(&COMMON_ATOMS) };
            types.push((atom, if rng.bool() { None } else { rng.one_of(&PROJECTIONS) }));
        }
        Narrow { walk: Walk::new(rules), is_intricate, left_out, types }
    }

    fn declare_traits(&mut self, rng: &mut Rng) {
        for _ in 0..rng.usize(SUPERTRAITS) {
            self.step(Family::Supertrait, rng);
            while rng.percent(BOUND_CHANCE) {
                self.step(Family::Bound, rng);
            }
        }
        (0..rng.usize(MEMBERS)).for_each(|_| self.step(Family::Member, rng));
    }

    fn use_object(mut self, rng: &mut Rng) -> Vec<Step<Objects>> {
        (0..rng.usize(OBJECTS)).for_each(|_| self.step(Family::Object, rng));
        (0..rng.usize(UPCASTS)).for_each(|_| self.step(Family::Upcast, rng));
        if rng.percent(SWEEP_CHANCE) {
            self.step(Family::Sweep, rng);
        }
        self.walk.steps
    }

    /// Takes a rule that was left out only if no other can fire.
    fn step(&mut self, family: Family, rng: &mut Rng) {
        let fits = |rule: &Rule<Objects>| {
            rule.properties.family == family && (self.is_intricate || !rule.properties.is_intricate)
        };
        let drawn = self.walk.draw(|rule| fits(rule) && !self.left_out.contains(&rule.name), rng);
        let Some(drawn) = drawn.or_else(|| self.walk.draw(fits, rng)) else { return };
        let (atom, projection) = rng.one_of(&self.types);
        let familiar = drawn.on(Operand { atom, projection, ..drawn.operand });
        self.walk.take(if familiar.is_enabled(&self.walk.state) { familiar } else { drawn });
    }
}
