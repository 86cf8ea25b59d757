//! The `generated` subject as an API: for each slice, fresh random functions, which go into the net like any others.

use std::sync::Arc;

use super::probes;
use super::values::Library;
use crate::api::Api;
use crate::model::{Filter, Model, Plan, times};
use crate::program::{Case, DEFAULT_EDITION};
use crate::random::{Choose, Rng, seeded};

pub(crate) const NAME: &str = "generated";
const GOALS_PER_TRACE: usize = 3;
const STEPS_PER_TRACE: std::ops::Range<usize> = 6..14;

/// One slice of the generated subject.
pub struct Generated {
    model: Model,
    plan: Plan,
    rng: Rng,
    features: Arc<[&'static str]>,
}

impl Generated {
    /// The API depends on nothing but the plan's seed and oldest release, and the number.
    pub fn new(plan: &Plan, number: u64) -> Generated {
        let mut rng = seeded(&[plan.seed, number]);
        let Library { items, features } = Library::new(plan.oldest_release, false, &mut rng);
        let model = Model::new(Api::of_items(NAME, &items), &Filter::default());
        Generated { model, plan: *plan, rng, features: features.into() }
    }

    /// Traces that between them call each function, with their twins and spellings, and some probes.
    pub fn cases(&self) -> Vec<Case> {
        let rng = &mut self.rng.clone();
        let targets = rng.shuffled(self.model.main_targets().iter().copied());
        let goals: Vec<_> = targets.chunks(GOALS_PER_TRACE).map(<[_]>::to_vec).collect();
        let rate = self.plan.mutants.saturating_mul(goals.len() as u32);
        // Editions differ in when bodies drop temporaries and what closures capture, so all spellings share one.
        let mut cases = self.model.cut(goals, STEPS_PER_TRACE, DEFAULT_EDITION, &self.plan, rng);
        cases.extend(probes::some(times(rate, rng) as usize, &self.plan, rng));
        cases.into_iter().map(|case| case.with_features(self.features.clone())).collect()
    }

    pub fn into_model(self) -> Model {
        self.model
    }
}
