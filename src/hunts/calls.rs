//! The `calls` hunt: traces of the paper's net over a subject's API.
//!
//! The `generated` subject has fresh random functions for each slice, which go into the net like any others.

use super::probes;
use super::values::{self, Library};
use crate::api::Api;
use crate::case::{Case, DEFAULT_EDITION, Plan, Validity};
use crate::engine::sampling::Record;
use crate::engine::{Builds, Definition, Profile};
use crate::model::{Filter, Model, times};
use crate::program::{GENERATED, rule_names};
use crate::random::{Choose, Rng, seeded};

pub(super) const HUNT: Definition = Definition {
    of_api: Some(Model::slice),
    plan: |plan| Some(plan.mutants(0)),
    ..Definition::sampled(PROFILE, rules, |plan, number| Generated::new(plan, number).cases())
};

const PROFILE: Profile = Profile {
    builds: Builds::Everywhere,
    corpus: &[Validity::Valid, Validity::Invalid],
    weight: 0.5,
    first_batch: 40,
    largest_batch: 500,
    ..Profile::asking("Do compilers agree on sequences of calls to an API, and reject their invalid twins?")
};

/// Those of the net, and those that make the generated subject's functions.
fn rules() -> Vec<&'static str> {
    [rule_names(), values::rules()].concat()
}

const GOALS_PER_TRACE: usize = 3;
const STEPS_PER_TRACE: std::ops::Range<usize> = 6..14;

/// One slice of the generated subject.
pub struct Generated {
    model: Model,
    plan: Plan,
    rng: Rng,
    record: Record,
}

impl Generated {
    /// The API depends on nothing but the plan's seed and release, and the number.
    pub fn new(plan: &Plan, number: u64) -> Generated {
        let mut rng = seeded(&[plan.seed, number]);
        let Library { items, record } = Library::new(plan.release, false, &mut rng);
        let model = Model::new(Api::of_items(GENERATED, &items), &Filter::default());
        Generated { model, plan: *plan, rng, record }
    }

    /// Traces that between them call each function, with their twins and spellings, and some probes.
    pub fn cases(&self) -> Vec<Case> {
        let rng = &mut self.rng.clone();
        let targets = rng.shuffled(self.model.main_targets.iter().copied());
        let goals: Vec<_> = targets.chunks(GOALS_PER_TRACE).map(<[_]>::to_vec).collect();
        let rate = self.plan.mutants.saturating_mul(goals.len() as u32);
        // Editions differ in when bodies drop temporaries and what closures capture, so all spellings share one.
        let traces = self.model.cut(goals, STEPS_PER_TRACE, DEFAULT_EDITION, &self.plan, rng);
        let traces =
            traces.into_iter().map(|case| case.with_features(self.record.rules()).since(self.record.release()));
        traces.chain(probes::some(times(rate, rng) as usize, &self.plan, DEFAULT_EDITION, rng)).collect()
    }

    pub fn into_model(self) -> Model {
        self.model
    }
}
