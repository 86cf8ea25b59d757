//! The `generated` subject: for each slice, a fresh random API with real bodies, which goes into the net like any other.

mod body;
mod call;
mod carriers;
mod data;
mod expr;
mod features;
mod function;
mod ledger;
mod mutate;
mod pattern;
mod sketch;
mod stmt;
mod value;
mod world;

use std::ops::Range;
use std::sync::Arc;

use crate::api::Api;
use crate::model::{Filter, Model, Plan, times};
use crate::program::{Case, DEFAULT_EDITION, Expectation};
use crate::random::{Choose, Rng, seeded};
use crate::ty::INTEGERS;
use features::{Feature, Features, OPENING};
use world::{Type, World};

pub(crate) const NAME: &str = "generated";
const GOALS_PER_TRACE: usize = 3;
/// Probes for crashes set in over these slices.
const PROBES_SET_IN: Range<u64> = OPENING..OPENING + 128;
/// Before that, there is one mutant in place of this many.
const EARLY_MUTANTS: u32 = 20;
const SKETCHES_PER_MUTANT: u32 = 8;

/// One slice of the generated subject.
pub struct Generated {
    model: Model,
    plan: Plan,
    rng: Rng,
    number: u64,
    features: Arc<[&'static str]>,
}

impl Generated {
    /// The API depends on nothing but the plan's seed and oldest release, and the number.
    pub fn new(plan: &Plan, number: u64) -> Generated {
        let features = Features::of_slice(plan.seed, number, plan.oldest_release);
        let mut rng = seeded(&[plan.seed, number]);
        let source = declare_all(features, rng.fork());
        let api =
            Api::inline(NAME, &source).unwrap_or_else(|error| panic!("the generated API does not parse: {error}"));
        Generated {
            model: Model::new(api, &Filter::default()),
            plan: *plan,
            rng,
            number,
            features: features.names().collect(),
        }
    }

    /// Traces that between them call each function, with their twins, spellings and mutants, and some sketches.
    pub fn cases(&self) -> Vec<Case> {
        let rng = &mut self.rng.clone();
        let goals = rng
            .shuffled(self.model.main_targets().iter().copied())
            .chunks(GOALS_PER_TRACE)
            .map(<[_]>::to_vec)
            .collect();
        // Editions differ in when bodies drop temporaries and what closures capture, so all spellings share one.
        let mut cases = self.model.cut(goals, 6..14, DEFAULT_EDITION, &self.plan, rng);
        cases.iter_mut().for_each(|case| case.features = self.features.clone());
        let mut families = rustc_hash::FxHashSet::default();
        let valid: Vec<Case> = cases
            .iter()
            .filter(|it| it.expectation() == Expectation::Accept && families.insert(it.family()))
            .cloned()
            .collect();
        let Range { start, end } = PROBES_SET_IN;
        let rate = (u64::from(self.plan.mutants) * (self.number.clamp(start, end) - start) / (end - start)) as u32;
        let language = Features::of_release(self.plan.oldest_release);
        for case in valid {
            cases.extend(
                (0..times(rate.max(self.plan.mutants / EARLY_MUTANTS), rng)).map(|_| case.damaged(rng, mutate::mutate)),
            );
            cases.extend(
                (0..times(rate.saturating_mul(SKETCHES_PER_MUTANT), rng))
                    .filter_map(|_| sketch::sketch(language, rng))
                    .map(|it| case.probe(it)),
            );
        }
        cases
    }

    pub fn into_model(self) -> Model {
        self.model
    }
}

fn declare_all(features: Features, mut rng: Rng) -> String {
    let widths = INTEGERS.into_iter().filter(|name| features.has(Feature::WideIntegers) || !name.ends_with("128"));
    let integers = rng.shuffled(widths).into_iter().take(3).collect();
    let mut world = World { rng, features, integers, ..World::default() };
    for _ in 0..world.rng.usize(2..5) {
        world.declare_data();
    }
    for id in 0..world.data.len() {
        let argument = world.data[id].is_generic.then(|| world.random_type(1, &[]).boxed());
        world.favourites.push(Type::Data(id, argument));
    }
    let others = [world.integer(), world.random_type(2, &[]), world.large_type(), world.large_type()];
    world.favourites.extend(others);
    for _ in 0..features.weight(Feature::Constants, 4) {
        world.declare_constant();
    }
    if features.has(Feature::Carriers) {
        world.declare_carriers();
    }
    let implementors = [world.favourites[0].clone(), world.integer()];
    for round in 0..world.rng.usize(6..10) {
        if round < 2 && world.uses(Feature::Traits, 80) {
            world.declare_trait(&implementors);
        }
        let size = world.rng.usize(1..=3 + round / 2);
        world.declare_function(size);
    }
    if features.has(Feature::Views) {
        world.declare_view();
    }
    world.items.join("\n\n") + "\n"
}
