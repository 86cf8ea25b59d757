//! The `calls` hunt: traces of the paper's net over a subject's API.
//!
//! The `generated` subject has fresh random functions for each slice, which go into the net like any others.

use super::values::{self, Library};
use super::{probes, young};
use crate::api::Api;
use crate::case::{Case, DEFAULT_EDITION, Expectation, Plan, Rewrite, Validity};
use crate::engine::sampling::Record;
use crate::engine::{Builds, Definition, Profile};
use crate::model::{Filter, Model, times};
use crate::program::{GENERATED, rule_names};
use crate::random::{Choose, Rng, seeded};

pub(super) const HUNT: Definition = Definition {
    of_api: Some(|model, plan, number| with_young_forms(model.slice(plan, number), plan, number)),
    plan: |plan| Some(plan.mutants(0)),
    ..Definition::sampled(PROFILE, rules, |plan, number| {
        with_young_forms(Generated::new(plan, number).cases(), plan, number)
    })
};

const PROFILE: Profile = Profile {
    builds: Builds::Everywhere,
    corpus: &[Validity::Valid, Validity::Invalid],
    weight: 0.5,
    first_batch: 40,
    largest_batch: 500,
    ..Profile::asking("Do compilers agree on sequences of calls to an API, and reject the invalid ones?")
};

/// Those of the net, and those that make the generated subject's functions.
fn rules() -> Vec<&'static str> {
    [rule_names(), values::rules()].concat()
}

/// Adds one more spelling of each valid trace, if the slice has a young feature.
fn with_young_forms(mut cases: Vec<Case>, plan: &Plan, number: u64) -> Vec<Case> {
    let Some(feature) = young::feature_of(plan, number / SLICES_AS_ONE_PARTITION, DEFAULT_EDITION) else {
        return cases;
    };
    let rewrite = Rewrite { feature, apply: |feature, main| young::rewrite(feature, &mut [], main) };
    let plain = cases.iter().filter(|case| case.expectation() == Expectation::Accept && case.counterpart().is_none());
    let spell = |case: &Case| Some(case.rewritten(rewrite)?.with_features(case.features.clone()).same_as(case.clone()));
    let spellings: Vec<Case> = plain.filter_map(spell).collect();
    cases.extend(spellings);
    cases
}

/// A slice has few cases, so many more of them have to agree on a feature to fill a batch.
const SLICES_AS_ONE_PARTITION: u64 = 4;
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
